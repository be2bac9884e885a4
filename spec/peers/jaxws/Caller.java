// Usage: Caller WSDL-URL. Calls the depot of spec/server through the classes that wsimport made, and prints what came back.
import depot.*;
import java.math.BigDecimal;
import java.net.URL;
import java.util.HexFormat;
import java.util.List;
import javax.xml.ws.Holder;
import javax.xml.ws.WebServiceFeature;
import javax.xml.ws.soap.AddressingFeature;
import javax.xml.ws.soap.MTOMFeature;
import javax.xml.ws.soap.SOAPFaultException;

public class Caller {
    static void ship(Depot depot, String to, String kilos) {
        Parcel parcel = new Parcel();
        parcel.setTo(to);
        parcel.setKilos(new BigDecimal(kilos));
        parcel.setSpeed(Speed.FAST);
        parcel.setLabel(new byte[] {0, -1, 13});
        Holder<List<Parcel>> parcels = new Holder<>(List.of(parcel));
        Holder<String> summary = new Holder<>();
        Account account = new Account();
        account.setNumber(7);
        try {
            depot.ship(parcels, summary, account);
            Parcel shipped = parcels.value.get(0);
            String label = HexFormat.of().formatHex(shipped.getLabel());
            System.out.println(summary.value + " " + shipped.getKilos() + " " + label);
        } catch (TooHeavy_Exception fault) {
            System.out.println(fault.getMessage() + " " + fault.getFaultInfo().getMost());
        } catch (SOAPFaultException fault) {
            System.out.println(fault.getFault().getFaultCodeAsQName().getLocalPart());
        }
    }

    public static void main(String[] arguments) throws Exception {
        Depot_Service service = new Depot_Service(new URL(arguments[0]));
        WebServiceFeature[] extras = {new MTOMFeature(), new AddressingFeature(true, true)};
        for (Depot depot : new Depot[] {service.getPort11(), service.getPort12(extras)}) {
            ship(depot, "Tromsø <&>", "1.50");
            ship(depot, "Oslo", "31");
            ship(depot, "nowhere", "1");
            ship(depot, null, "1");
            depot.cancel(1);
        }
    }
}
