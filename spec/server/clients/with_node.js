// Calls the depot at the given origin with node-soap, and prints what came back.
const soap = require("soap");

const parcel = (to, kilos) => ({ parcel: [{ to, kilos, speed: "fast", label: "AP8N" }] });

async function main() {
  for (const forceSoap12Headers of [false, true]) {
    const depot = await soap.createClientAsync(process.argv[2] + "/depot?wsdl", { forceSoap12Headers });
    depot.addSoapHeader('<Account xmlns="urn:test"><number>7</number></Account>');
    const [result] = await depot.ShipAsync(parcel("Tromsø <&>", "1.50"));
    console.log(result.summary, result.parcel[0].label);
    await depot.ShipAsync(parcel("Oslo", "31")).catch((error) => {
      const fault = error.root.Envelope.Body.Fault;
      console.log(error.response.status, (fault.detail || fault.Detail).TooHeavy.most);
    });
  }
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
