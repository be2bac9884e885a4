// Usage: node-gateway.js PORT WSDL UPSTREAM. A JSON gateway on node-soap, with its connections kept.
const http = require("http");
const soap = require("soap");

const [port, wsdl, upstream] = process.argv.slice(2);
const httpAgent = new http.Agent({ keepAlive: true });

async function answer(clients, request, response) {
  const name = request.url.slice(1);
  const pieces = [];
  for await (const piece of request) pieces.push(piece);
  clients[name] ??= await soap.createClientAsync(wsdl, { endpoint: `${upstream}/${name}` });
  const [result] = await clients[name][name + "Async"](JSON.parse(Buffer.concat(pieces)), { httpAgent, forever: true });
  response.setHeader("content-type", "application/json");
  response.end(JSON.stringify(result));
}

const clients = {};
http
  .createServer((request, response) => answer(clients, request, response).catch(() => response.writeHead(502).end()))
  .listen(Number(port), "127.0.0.1");
