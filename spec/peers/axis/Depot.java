// Usage: depot.Depot PORT. An Axis 1.4 service: rpc/encoded at /axis/services/encoded, and wrapped document/literal at
// /axis/services/wrapped. Each call prints a line with what it understood. Axis can't read a class that has a lambda.
package depot;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.*;
import javax.activation.DataHandler;
import javax.mail.util.ByteArrayDataSource;
import org.apache.axis.AxisFault;
import org.apache.axis.MessageContext;
import org.apache.axis.configuration.FileProvider;
import org.apache.axis.message.SOAPHeaderElement;
import org.apache.axis.transport.http.SimpleAxisServer;

public class Depot {
    // Each value with its Java class, and a map in the order of its keys.
    static String show(Object value) {
        if (value instanceof Map) {
            TreeMap<String, String> sorted = new TreeMap<>();
            for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
                sorted.put(show(entry.getKey()), show(entry.getValue()));
            }
            return sorted.toString();
        } else if (value instanceof Collection) {
            return show(((Collection<?>) value).toArray());
        } else if (value instanceof Object[]) {
            List<String> items = new ArrayList<>();
            for (Object item : (Object[]) value) {
                items.add(show(item));
            }
            return items.toString();
        } else if (value instanceof Calendar) {
            return ((Calendar) value).toInstant().toString();
        } else if (value instanceof byte[]) {
            return Arrays.toString((byte[]) value);
        }
        return value == null ? "null" : value.getClass().getSimpleName() + ":" + value;
    }

    static <T> T understood(T value) {
        System.out.println("understood: " + show(value));
        return value;
    }

    public Parcel[] parcels(Parcel[] value) {
        Parcel first = value[0];
        understood(new Object[] {value, first == value[value.length - 1], first.next == first});
        return value;
    }

    public HashMap map(HashMap value) {
        return understood(value);
    }

    public Vector vector(Vector value) {
        return understood(value);
    }

    public Object anything(Object value) {
        return understood(value);
    }

    public String[][] rows(String[][] value) {
        return understood(value);
    }

    public String[][] shelves() {
        return new String[][] {{"a", "b"}}; // In wrapped style, Axis would run several rows together.
    }

    public String[] words(String[] value) {
        return understood(value);
    }

    public Calendar scalars(Calendar moment, long count, BigDecimal exact, Integer missing, byte[] bytes) {
        understood(new Object[] {moment, count, exact, missing, bytes});
        return moment;
    }

    public void refuse(int kilos) throws TooHeavy {
        throw kilos > 0 ? new TooHeavy() : null;
    }

    public void session() throws AxisFault {
        MessageContext context = MessageContext.getCurrentContext();
        SOAPHeaderElement header = context.getRequestMessage().getSOAPEnvelope().getHeaderByName("urn:depot", "Session");
        understood(new Object[] {header.getValue(), header.getMustUnderstand()});
        context.getResponseMessage().getSOAPEnvelope().addHeader(new SOAPHeaderElement("urn:depot", "Session", "next"));
    }

    public DataHandler label(DataHandler value) throws IOException {
        ByteArrayOutputStream content = new ByteArrayOutputStream();
        value.writeTo(content);
        return new DataHandler(new ByteArrayDataSource(understood(content.toByteArray()), "application/octet-stream"));
    }

    public static class Parcel {
        public String to;
        public Parcel next;

        public String toString() {
            return to;
        }
    }

    public static class Express extends Parcel {
        public int hours;

        public String toString() {
            return to + " in " + hours;
        }
    }

    public static void main(String[] arguments) throws Exception {
        SimpleAxisServer server = new SimpleAxisServer();
        server.setMyConfig(new FileProvider(Depot.class.getResourceAsStream("/services.wsdd")));
        server.setServerSocket(new ServerSocket(Integer.parseInt(arguments[0]), 0, InetAddress.getLoopbackAddress()));
        server.start();
    }
}
