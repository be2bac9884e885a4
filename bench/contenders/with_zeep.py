"""zeep. bench/race.lua describes the protocol."""
import sys
import time
from pathlib import Path

import requests
import zeep

sys.path.append(str(Path(__file__).parents[2] / "spec" / "peers"))
import offline_zeep

task, wsdl, *inputs = sys.argv[1:]


class Canned(offline_zeep.Transport):
    """Answers with a file, and fetches nothing."""

    def __init__(self, path=None):
        super().__init__()
        self.response = requests.Response()
        self.response.status_code = 200
        self.response._content = path and Path(path).read_bytes()

    def post(self, address, message, headers):
        self.request = message
        return self.response


def client(transport):
    return zeep.Client(wsdl, transport=transport, settings=zeep.Settings(xml_huge_tree=True))


def lines(texts):
    return "".join(f"{text}\n" for text in texts).encode()


if task != "load":
    transport = Canned(inputs[-1])
    service = client(transport).service
if task == "encode":
    orders = client(Canned(inputs[0])).service.ListOrders(0)
if task == "upload":
    data = Path(inputs[0]).read_bytes()

work, report = {
    "decode": (lambda: service.ListOrders(0),
               lambda result: lines(f"{o.id} {o.customer} {o.address.city} {o.line[2].quantity}" for o in result)),
    "encode": (lambda: service.PutOrders(orders), lambda _: transport.request),
    "small": (lambda: service.Add(20, 22), lambda result: str(result).encode()),
    "load": (lambda: client(Canned()).service, lambda result: lines(name for name, _ in result)),
    "multiref": (lambda: service.ListTickets(0), lambda result: lines(f"{t.number} {t.owner.name}" for t in result)),
    "download": (lambda: service.Swap(b""), lambda result: result.data),
    "upload": (lambda: service.Swap(data), lambda _: transport.request),
}[task]

for count in sys.stdin:
    cpu, wall = time.process_time(), time.perf_counter()
    for _ in range(int(count)):
        result = work()
    print(time.process_time() - cpu, time.perf_counter() - wall, flush=True)
sys.stdout.buffer.write(report(result))
