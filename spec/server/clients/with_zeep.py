"""Calls the depot at the given origin with zeep, and prints what came back."""
import sys
from decimal import Decimal
from pathlib import Path

import zeep
from zeep.wsa import WsAddressingPlugin

sys.path.append(str(Path(__file__).parents[2] / "peers"))
import offline_zeep

history = zeep.plugins.HistoryPlugin()
client = zeep.Client(sys.argv[1] + "/depot?wsdl", plugins=[history], transport=offline_zeep.Transport())


def parcel(to, kilos):
    return {"to": to, "kilos": Decimal(kilos), "speed": "fast", "label": b"\x00\xff\r"}


for port in ("Port11", "Port12"):
    depot = client.bind("Depot", port)
    result = depot.Ship([parcel("Tromsø <&>", "1.50")], _soapheaders={"Account": {"number": 7}})
    print(result.summary, result.parcel[0].kilos, result.parcel[0].label.hex())
    print(depot.Cancel(1))
    for refused in (parcel("Oslo", "31"), parcel("nowhere", "1")):
        try:
            depot.Ship([refused])
        except zeep.exceptions.Fault as fault:
            most = None if fault.detail is None else fault.detail.findtext("{urn:test}TooHeavy/{urn:test}most")
            print(fault.code.split(":")[-1], fault.message, most)

client.plugins.insert(0, WsAddressingPlugin())
client.service.Ship([parcel("Oslo", "1")])
WSA = ".//{http://www.w3.org/2005/08/addressing}"
sent = history.last_sent["envelope"].findtext(WSA + "MessageID")
print("relates", sent is not None and sent == history.last_received["envelope"].findtext(WSA + "RelatesTo"))
