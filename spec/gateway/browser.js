// Usage: browser.js URL [SCREENSHOT] < SCRIPT
// Opens a page in headless Chromium, runs the body of an async function in it, and prints as JSON its `result`, the
// `requests` that the page made, and the `problems` that the browser reported. It speaks the DevTools protocol over pipes.
const { spawn } = require("child_process");
const fs = require("fs");
const os = require("os");

const [url, screenshot] = process.argv.slice(2);
const profile = fs.mkdtempSync(os.tmpdir() + "/chromium-");
const flags = [
  ...["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"],
  ...["--disable-component-update", "--disable-sync", "--no-proxy-server", "--remote-debugging-pipe"],
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--user-data-dir=" + profile,
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];
const browser = spawn(process.env.CHROMIUM || "chromium", flags, { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });
browser.on("exit", () => fs.rmSync(profile, { recursive: true, force: true, maxRetries: 5 }));

const waiting = new Map(); // by a command's id or an event's name
const report = { requests: [], problems: [] };
let lastId = 0;

function send(method, params, sessionId) {
  browser.stdio[3].write(JSON.stringify({ id: ++lastId, method, params, sessionId }) + "\0");
  return new Promise((resolve) => waiting.set(lastId, resolve));
}

function receive({ id, method, params, result, error }) {
  if (method === "Network.requestWillBeSent") report.requests.push(params.request.url);
  if (method === "Runtime.exceptionThrown") report.problems.push(params.exceptionDetails.exception.description);
  if (method === "Log.entryAdded" && params.entry.source !== "network" && params.entry.level !== "verbose")
    report.problems.push(params.entry.text);
  if (error) report.problems.push(error.message);
  waiting.get(id || method)?.(result);
}

let unread = "";
browser.stdio[4].setEncoding("utf8").on("data", (piece) => {
  const messages = (unread + piece).split("\0");
  unread = messages.pop();
  messages.forEach((message) => receive(JSON.parse(message)));
});

// What a script may use: `$(id)`, `until(condition)` and `type(id, text)`.
const HELPERS = `
  const $ = (id) => document.getElementById(id);
  const until = async (condition) => { while (!condition()) await new Promise((go) => setTimeout(go, 10)); };
  const type = (id, text) => { $(id).value = text; $(id).dispatchEvent(new Event("input")); };`;

async function main() {
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await send("Target.attachToTarget", { targetId, flatten: true });
  const page = (method, params) => send(method, params, sessionId);
  await Promise.all(["Page", "Network", "Runtime", "Log"].map((domain) => page(domain + ".enable")));
  await page("Emulation.setDeviceMetricsOverride", { width: 1100, height: 680, deviceScaleFactor: 1, mobile: false });
  await Promise.all([new Promise((go) => waiting.set("Page.loadEventFired", go)), page("Page.navigate", { url })]);
  const expression = `(async () => { ${HELPERS} ${fs.readFileSync(0, "utf8")} })()`;
  const outcome = await page("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true });
  if (outcome.exceptionDetails) report.problems.push(outcome.exceptionDetails.exception.description);
  if (screenshot) fs.writeFileSync(screenshot, (await page("Page.captureScreenshot")).data, "base64");
  console.log(JSON.stringify({ ...report, result: outcome.result.value }));
  send("Browser.close");
}

process.on("SIGTERM", () => browser.kill());
main();
