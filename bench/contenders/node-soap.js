// node-soap. bench/race.lua describes the protocol.
const fs = require("fs");
const readline = require("readline");
const soap = require("soap");

const [task, wsdl, ...inputs] = process.argv.slice(2);
let lastRequest;

function cannedClient(replyPath) {
  const reply = fs.readFileSync(replyPath);
  const httpClient = {
    request(url, data, callback) {
      lastRequest = data;
      const body = reply.toString();
      callback(null, { status: 200, headers: {}, data: body }, body);
      return {};
    },
  };
  return soap.createClientAsync(wsdl, { httpClient, disableCache: true });
}

const lines = (items, line) => items.map((item) => line(item) + "\n").join("");
const reportOrders = (result) =>
  lines(result.order, (o) => `${o.attributes.id} ${o.customer} ${o.address.city} ${o.line[2].quantity}`);
const first = async (promise) => (await promise)[0];

async function main() {
  const client = task !== "load" && (await cannedClient(inputs.at(-1)));
  const sendsOrders = task === "encode" || task === "from_json";
  const orders = sendsOrders && (await first((await cannedClient(inputs[0])).ListOrdersAsync({ limit: 0 })));
  // node-soap reads a dateTime as a Date, but writes only text.
  if (orders) orders.order.forEach((order) => (order.placed = order.placed.toISOString()));
  const data = task === "upload" && fs.readFileSync(inputs[0]);
  const json = JSON.stringify(orders);
  const inJson = async (name, text) => JSON.stringify(await first(client[name + "Async"](JSON.parse(text))));
  const [work, report] = {
    decode: [() => first(client.ListOrdersAsync({ limit: 0 })), reportOrders],
    to_json: [() => inJson("ListOrders", '{"limit":0}'), (text) => reportOrders(JSON.parse(text))],
    from_json: [() => inJson("PutOrders", json), () => lastRequest],
    small_json: [() => inJson("Add", '{"a":20,"b":22}'), (text) => String(JSON.parse(text).sum)],
    encode: [() => client.PutOrdersAsync(orders), () => lastRequest],
    small: [() => first(client.AddAsync({ a: 20, b: 22 })), (result) => String(result.sum)],
    load: [() => soap.createClientAsync(wsdl, { disableCache: true }), (result) => Object.keys(result).join("\n")],
    multiref: [
      () => first(client.ListTicketsAsync({ limit: 0 })),
      (result) => lines(result.tickets.item, (t) => `${t.number.$value} ${t.owner.name.$value}`),
    ],
    // node-soap leaves base64 to its caller.
    download: [async () => Buffer.from((await first(client.SwapAsync({ data: "" }))).data, "base64"), (bytes) => bytes],
    upload: [() => client.SwapAsync({ data: data.toString("base64") }), () => lastRequest],
  }[task];

  let result;
  for await (const count of readline.createInterface({ input: process.stdin })) {
    const [cpu, wall] = [process.cpuUsage(), performance.now()];
    for (let i = 0; i < Number(count); i++) result = await work();
    const used = process.cpuUsage(cpu);
    console.log((used.user + used.system) / 1e6, (performance.now() - wall) / 1e3);
  }
  process.stdout.write(report(result));
}

main();
