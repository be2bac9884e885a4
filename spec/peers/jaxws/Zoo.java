// Usage: zoo.Zoo PORT. A JAX-WS service in document/literal, at /soap11, /soap12 and /mtom, and one in rpc/literal at /rpc.
// Each call prints a line with what it understood.
package zoo;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.*;
import javax.activation.DataHandler;
import javax.jws.*;
import javax.xml.bind.annotation.*;
import javax.xml.datatype.Duration;
import javax.xml.datatype.XMLGregorianCalendar;
import javax.xml.namespace.QName;
import javax.xml.ws.Endpoint;
import javax.xml.ws.Holder;
import javax.xml.ws.soap.AddressingFeature;
import javax.xml.ws.soap.MTOMFeature;
import javax.xml.ws.soap.SOAPBinding;

@WebService(targetNamespace = "urn:zoo")
public class Zoo {
    @XmlSeeAlso({Cat.class, Bird.class})
    public abstract static class Animal {
        @XmlID @XmlAttribute public String name;
        @XmlIDREF public Animal friend;
    }

    public static class Cat extends Animal {
        public int lives;

        public String toString() {
            return "Cat " + name + " " + lives + (friend == null ? "" : " likes " + friend.name);
        }
    }

    public static class Bird extends Animal {
        @XmlList public List<String> songs;

        public String toString() {
            return "Bird " + name + " " + songs;
        }
    }

    public static class Sample {
        public long count;
        public BigInteger huge;
        public BigDecimal exact;
        public double ratio;
        public String text;
        public Date moment;
        @XmlSchemaType(name = "date") public XMLGregorianCalendar day;
        public Duration span;
        public QName name;
        public byte[] bytes;
    }

    public static class Sparse {
        public Integer optional;
        @XmlElement(required = true, nillable = true) public Integer nillable;
        public String empty;
        public List<String> items;
    }

    public static class Store {
        public TreeMap<String, Integer> counts;
    }

    public static class Closed extends Exception {
        Closed() {
            super("Closed for the night");
        }

        public int getOpensAt() {
            return 9;
        }
    }

    static void understood(Object... values) {
        System.out.println("understood: " + Arrays.deepToString(values));
    }

    public List<Animal> herd(@WebParam(name = "animal") List<Animal> animals) {
        understood(animals.toArray());
        return animals;
    }

    public Sample scalars(@WebParam(name = "value") Sample v) {
        understood(v.count, v.huge, v.exact, v.ratio, v.text, v.moment.toInstant(), v.day, v.span, v.name, v.bytes);
        return v;
    }

    public Sparse gaps(@WebParam(name = "value") Sparse v) {
        understood(v.optional, v.nillable, v.empty, v.items);
        return v;
    }

    public Store stock(@WebParam(name = "value") Store value) {
        understood(value.counts);
        return value;
    }

    public List<Object> anything(@WebParam(name = "value") List<Object> values) {
        understood(values.stream().map(v -> v == null ? null : v.getClass().getSimpleName() + ":" + v).toArray());
        return values;
    }

    public void enter(@WebParam(name = "hour") int hour,
            @WebParam(name = "Ticket", header = true, mode = WebParam.Mode.INOUT) Holder<String> ticket) throws Closed {
        understood(hour, ticket.value);
        if (hour > 24) {
            throw new IllegalArgumentException("No such hour");
        } else if (hour > 18) {
            throw new Closed();
        }
        ticket.value += " (used)";
    }

    public byte[] photo(@WebParam(name = "image") @XmlMimeType("image/png") DataHandler image) throws IOException {
        byte[] bytes = image.getInputStream().readAllBytes();
        understood(image.getContentType(), HexFormat.of().formatHex(bytes));
        return bytes;
    }

    @WebService(targetNamespace = "urn:zoo:gate")
    @javax.jws.soap.SOAPBinding(style = javax.jws.soap.SOAPBinding.Style.RPC)
    public static class Gate {
        public String[] split(@WebParam(name = "text") String text,
                @WebParam(name = "count", mode = WebParam.Mode.OUT) Holder<Integer> count) {
            understood(text);
            String[] words = text.split(" ");
            count.value = words.length;
            return words;
        }
    }

    public static void main(String[] arguments) throws IOException {
        HttpServer http = HttpServer.create();
        Endpoint.create(new Zoo()).publish(http.createContext("/soap11"));
        Endpoint.create(SOAPBinding.SOAP12HTTP_BINDING, new Zoo(), new AddressingFeature(true, true))
                .publish(http.createContext("/soap12"));
        Endpoint.create(new Zoo(), new MTOMFeature()).publish(http.createContext("/mtom"));
        Endpoint.create(new Gate()).publish(http.createContext("/rpc"));
        http.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0])), 0);
        http.start();
    }
}
