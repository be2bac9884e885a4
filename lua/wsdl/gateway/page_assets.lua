-- The markup, style and script of the gateway's page. They are Lua strings so that they install as any module does.
local assets = {}

assets.HTML = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{title}}</title>
<link rel="icon" href="data:,">
<style nonce="{{nonce}}">{{style}}</style>
</head>
<body>
<header><h1>{{title}}</h1><a href="openapi.json">openapi.json</a></header>
<nav aria-label="Operations">
  <input id="filter" type="search" placeholder="Find an operation" aria-label="Find an operation">
  <p id="count" aria-live="polite"></p>
  <ul id="operations">
{{operations}}
  </ul>
</nav>
<main id="operation" hidden>
  <h2 id="name"></h2>
  <code id="address"></code><input id="target" aria-label="Path and query" spellcheck="false" hidden>
  <p id="documentation"></p>
  <div class="row">
    <label for="request">Request</label>
    <span>
      Fill in:
      <button id="required" type="button">what is required</button>
      <button id="everything" type="button">everything</button>
    </span>
  </div>
  <textarea id="request" spellcheck="false" autocapitalize="off"></textarea>
  <div class="row">
    <button id="send" type="button" title="Ctrl+Enter">Send</button>
    <small>This makes a real call.</small>
    <input id="authorization" type="password" autocomplete="off" placeholder="Authorization header, if needed"
      aria-label="Authorization header">
  </div>
  <p id="status" role="status"></p>
  <pre id="response" tabindex="0" aria-label="Response"></pre>
</main>
<script nonce="{{nonce}}">{{script}}</script>
</body>
</html>
]]

assets.STYLE = [[
:root { color-scheme: light dark; --text: #1c2330; --soft: #5b6575; --line: #d9dee6; --back: #fff; --panel: #f5f7fa;
  --accent: #1f5fbf; --good: #17703a; --bad: #b3261e; }
@media (prefers-color-scheme: dark) {
  :root { --text: #e4e8ef; --soft: #9aa5b5; --line: #343c49; --back: #14181f; --panel: #1c222c; --accent: #7fb0ff;
    --good: #6fd394; --bad: #ff8f87; }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; height: 100vh; display: grid;
  grid-template: auto minmax(0, 1fr) / clamp(16rem, 30vw, 28rem) minmax(0, 1fr);
  font: 15px/1.45 system-ui, sans-serif; color: var(--text); background: var(--back); }
header { grid-column: 1 / -1; display: flex; gap: 1rem; justify-content: space-between; align-items: baseline;
  padding: .7rem 1rem; border-bottom: 1px solid var(--line); }
h1, h2 { margin: 0; font-size: 1.2rem; overflow-wrap: anywhere; }
a { color: var(--accent); }
input, textarea, button { font: inherit; color: inherit; background: var(--back); border: 1px solid var(--line);
  border-radius: 6px; padding: .35rem .6rem; }
button { cursor: pointer; }
nav { display: flex; flex-direction: column; min-height: 0; background: var(--panel);
  border-right: 1px solid var(--line); }
#filter { margin: .8rem .8rem 0; }
#count { margin: .3rem 1rem; }
#count, small, nav span, #address, .row span { color: var(--soft); font-size: .85rem; }
ul { margin: 0; padding: 0; list-style: none; overflow-y: auto; }
nav a { display: block; padding: .35rem 1rem .35rem calc(1rem - 3px); border-left: 3px solid transparent;
  color: inherit; text-decoration: none; }
nav a:hover, nav a[aria-current] { background: var(--back); }
nav a[aria-current] { border-color: var(--accent); }
nav b { font-size: .9rem; font-weight: 600; overflow-wrap: anywhere; }
nav span { display: block; white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
main { padding: 1rem 1.4rem; overflow-y: auto; }
#address { overflow-wrap: anywhere; }
#documentation { max-height: 11rem; margin: .6rem 0; overflow-y: auto; white-space: pre-line; overflow-wrap: anywhere; }
.row { display: flex; flex-wrap: wrap; gap: .7rem; align-items: center; margin: .5rem 0; }
.row > :last-child { margin-left: auto; }
.row span button { padding: .15rem .5rem; color: var(--text); }
label, #status { font-weight: 600; }
textarea, pre { width: 100%; margin: 0; padding: .6rem; font: 13px/1.45 ui-monospace, monospace; }
textarea { display: block; height: 13rem; resize: vertical; }
pre { border-radius: 6px; background: var(--panel); white-space: pre-wrap; overflow-wrap: anywhere; }
pre:empty { display: none; }
#send { padding-inline: 1.4rem; border: 0; background: var(--accent); color: var(--back); font-weight: 600; }
#send:disabled { opacity: .5; cursor: progress; }
#authorization { width: 17rem; max-width: 100%; }
#status { margin: .9rem 0 .4rem; }
.good { color: var(--good); }
.bad { color: var(--bad); }
@media (max-width: 720px) {
  body { height: auto; display: block; }
  nav { max-height: 40vh; border-right: 0; border-bottom: 1px solid var(--line); }
}
]]

assets.SCRIPT = [=[
"use strict";
const $ = (id) => document.getElementById(id);
const LONGEST_SHOWN = 1000000;

// What was typed and answered is kept for each operation, so a slow answer never shows under another's name.
const operations = [...$("operations").querySelectorAll("a")].map((link) => ({
  link,
  path: link.hash.slice(1),
  method: link.dataset.method,
  target: link.dataset.path,
  isRoute: link.dataset.method !== "POST" || link.dataset.path !== link.hash.slice(1),
  name: link.firstChild.textContent,
  documentation: link.lastChild.textContent,
  status: "",
  response: "",
}));
let current;

// The address without any user and password, which fetch refuses.
const address = (rest) => location.origin + location.pathname + rest;

function headers() {
  const authorization = $("authorization").value.trim();
  return { "Content-Type": "application/json", ...(authorization && { Authorization: authorization }) };
}

// Works on the text, because JSON.parse would round long numbers and reorder keys.
function indent(json) {
  let depth = 0;
  const line = () => "\n" + "  ".repeat(Math.max(0, Math.min(depth, 40)));
  return json.replace(/"(?:[^"\\]|\\.)*"?|\{\}|\[\]|[{}[\],:]/g, (token) => {
    if (token === "{" || token === "[") return depth++, token + line();
    if (token === "}" || token === "]") return depth--, line() + token;
    return token === "," ? "," + line() : token === ":" ? ": " : token;
  });
}

function show(operation, changes) {
  Object.assign(operation, changes);
  if (operation !== current) return;
  $("status").textContent = operation.status;
  $("status").className = operation.tone || "";
  $("response").textContent = operation.response;
  $("send").disabled = Boolean(operation.isBusy);
}

async function fillIn(operation, onlyRequired) {
  const before = operation.request;
  try {
    const query = "?sample=" + operation.path + (onlyRequired ? "&required" : "");
    const answer = await fetch(address(query), { headers: headers() });
    if (!answer.ok) throw new Error("status " + answer.status);
    const sample = await answer.text();
    if (operation.request !== before) return; // something was typed meanwhile
    operation.request = sample;
    if (operation === current) $("request").value = sample;
  } catch (error) {
    show(operation, { status: "There is no sample: " + error.message, tone: "bad" });
  }
}

async function send(operation) {
  if (operation.isBusy) return;
  show(operation, { isBusy: true, status: "Sending…", tone: "", response: "" });
  const started = performance.now();
  try {
    const request = { method: operation.method, headers: headers() };
    if (operation.method !== "GET") request.body = $("request").value;
    if (operation.target.includes("{")) return show(operation, { isBusy: false, status: "Fill in the path first." });
    const answer = await fetch(address(operation.target), request);
    const text = await answer.text();
    const shown = text.slice(0, LONGEST_SHOWN);
    const isJson = (answer.headers.get("Content-Type") || "").includes("json");
    show(operation, {
      status: `${answer.status} ${answer.statusText} in ${Math.round(performance.now() - started)} ms`,
      tone: answer.ok ? "good" : "bad",
      response: (isJson ? indent(shown) : shown) + (shown === text ? "" : "\n… the rest is too long to show"),
    });
  } catch (error) {
    show(operation, { status: "No answer, though the call may have been made: " + error.message, tone: "bad" });
  }
  show(operation, { isBusy: false });
}

function choose() {
  if (current) current.link.removeAttribute("aria-current");
  current = operations.find((operation) => "#" + operation.path === location.hash) || operations[0];
  if (!current) return;
  current.link.setAttribute("aria-current", "page");
  current.link.scrollIntoView({ block: "nearest" });
  $("operation").hidden = false;
  $("name").textContent = current.name;
  $("address").textContent = current.method + " " + location.pathname + (current.isRoute ? "" : current.path);
  Object.assign($("target"), { hidden: !current.isRoute, value: current.target });
  $("request").readOnly = current.method === "GET";
  $("documentation").textContent = current.documentation;
  $("request").value = current.request || "";
  show(current);
  if (current.request === undefined) fillIn(current, false);
}

function filter() {
  const words = $("filter").value.toLowerCase().split(/\s+/);
  const found = operations.filter((operation) => {
    const text = (operation.name + " " + operation.documentation).toLowerCase();
    operation.link.parentNode.hidden = !words.every((word) => text.includes(word));
    return !operation.link.parentNode.hidden;
  });
  const all = operations.length + (operations.length === 1 ? " operation" : " operations");
  $("count").textContent = found.length === operations.length ? all : found.length + " of " + all;
  return found;
}

$("filter").oninput = filter;
$("filter").onkeydown = (event) => {
  if (event.key === "Enter") filter()[0]?.link.click();
};
$("target").oninput = () => {
  current.target = $("target").value;
};
$("request").oninput = () => {
  current.request = $("request").value;
};
$("request").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !event.repeat) send(current);
};
$("required").onclick = () => fillIn(current, true);
$("everything").onclick = () => fillIn(current, false);
$("send").onclick = (event) => {
  if (event.detail < 2) send(current); // a double click is one call
};
window.onhashchange = choose;
filter();
choose();
]=]

return assets
