// Ties the page together. What was typed and answered is kept in each route, so that a slow answer never shows under
// another's name.
import { download, exchange, showAnswer } from "./answer.js";
import { $, counted, element, prose } from "./dom.js";
import { Drafts, isSecretName } from "./drafts.js";
import { Editor, newHistory } from "./editor.js";
import { tryParse } from "./json.js";
import { curlOf, ROOT, requestOf } from "./request.js";
import { describe } from "./schema.js";
import { readRoutes, startSearch } from "./search.js";
import { lacking, valueFor, withField } from "./skeleton.js";
import { Tree } from "./tree.js";

/** With more lines than this in its full sample, an operation starts with the required fields. */
const LONGEST_FIRST_SAMPLE = 60;

const routes = readRoutes();
const drafts = new Drafts(routes);
const tree = new Tree();
const editor = new Editor(edited);
/** The values of headers by lower-case name. All routes share them, and they are never stored. */
const headerValues = Object.create(null);
/** The route that the address names, and the same once it is shown. */
let wanted;
let current;

function note(text) {
  $("note").textContent = text;
}

async function ask(query) {
  const response = await fetch(ROOT + query);
  if (!response.ok) throw new Error(`the gateway answered ${response.status}`);
  return response.text();
}

async function load(route) {
  const id = route.link.hash.slice(1);
  // A type may have no valid sample, and its request can still be written by hand.
  const sample = (rest) => ask(`?sample=${id}${rest}`).catch(() => "");
  const [openapi, required, all] = await Promise.all([ask(`?describe=${id}`), sample("&required"), sample("")]);
  const draft = drafts.load(route);
  const first = (all.split("\n").length <= LONGEST_FIRST_SAMPLE && all) || required || "{}";
  Object.assign(route, describe(JSON.parse(openapi)), {
    samples: { required, all },
    history: newHistory(draft?.text ?? first, draft?.replaced),
    values: draft?.values ?? {},
    headers: headerValues,
    greeting: draft?.isPartial ? "Your edits are back, except for credentials, which are never stored." : "",
  });
}

const fingerprint = ({ url, headers, body, mistake }) => JSON.stringify([url, headers, body, mistake?.place]);

function refresh() {
  const request = requestOf(current);
  $("url").textContent = request.url.slice(location.origin.length);
  $("send").ariaDisabled = String(Boolean(current.call));
  if (!current.call && document.activeElement === $("cancel")) $("send").focus();
  $("cancel").hidden = !current.call;
  const isStale = !current.call && current.answered !== fingerprint(request);
  showAnswer(current, isStale);
  return isStale;
}

function edited() {
  current.greeting = "";
  note("");
  $("command").hidden = true;
  drafts.save(current);
  tree.mark(tryParse(current.history.text));
  refresh();
}

function inputFor(parameter) {
  const { id, name, field, isCredential } = parameter;
  const isHeader = parameter.in === "header";
  const values = isHeader ? headerValues : current.values;
  const input = element("input", {
    name: id,
    value: values[id] ?? "",
    className: isCredential || isSecretName(name) ? "secret" : "",
    placeholder: field?.shape.values?.join(" | ") || field?.type || "if needed",
    title: prose(parameter.description),
    required: !isHeader,
    autocomplete: "off",
    spellcheck: false,
    oninput() {
      values[id] = input.value;
      edited();
    },
  });
  return element("label", {}, element("span", {}, name, element("small", {}, isHeader ? "header" : "path")), input);
}

function goTo({ input, offset }) {
  if (input) return [...$("inputs").querySelectorAll("input")].find((each) => each.name === input).focus();
  editor.mark(offset);
  $("request").focus();
}

function goToField(field) {
  try {
    editor.replace(withField(current.history.text, field, tryParse(current.samples.all)));
  } catch (mistake) {
    note(mistake.message);
    return goTo(mistake.place);
  }
  const value = valueFor(field, tryParse(current.history.text));
  if (!value) return note(`${field.path} can't be added, since what should hold it is no object.`);
  // A simple value is selected inside its quotes, so that typing replaces it.
  const quote = value.raw?.startsWith('"') ? 1 : 0;
  editor.select(value.start + quote, value.raw ? value.end - quote : value.start);
  $("request").focus();
}

function showFields(isRequest) {
  $("request-side").ariaPressed = String(isRequest);
  $("answer-side").ariaPressed = String(!isRequest);
  if (isRequest) tree.show(current.request.children, goToField);
  else tree.show(current.answers);
  tree.mark(tryParse(current.history.text));
}

function fillIn(kind) {
  const { history, samples } = current;
  if (!samples[kind]) return note("The gateway has no such sample of this operation.");
  const isEdited = history.text !== samples.required && history.text !== samples.all;
  if (isEdited) history.replaced = history.text;
  editor.replace(samples[kind]);
  editor.select(0);
  const left = kind === "all" ? lacking(current.request, tryParse(samples.all)).map((field) => field.path) : [];
  const names = left.slice(0, 2).join(", ") + (left.length > 2 ? ` and ${left.length - 2} more` : "");
  const omission = `This leaves out ${counted(left.length, "field")}, which you can add from the tree: ${names}.`;
  note(`${isEdited ? "Undo brings your edits back." : ""} ${left.length ? omission : ""}`.trim());
}

async function send() {
  const route = current;
  if (!route || route.call) return;
  const request = requestOf(route);
  route.answered = fingerprint(request);
  if (request.mistake) {
    const { message, place } = request.mistake;
    route.answer = { status: "Not sent", tone: "bad", explanation: message, place };
    refresh();
    return goTo(place);
  }
  Object.assign(route, { call: new AbortController(), answer: { status: "Sending…" } });
  refresh();
  const answer = await exchange(route, request, route.call.signal);
  Object.assign(route, { call: undefined, answer });
  if (answer.tone === "good") drafts.learn(route, answer.text);
  if (route !== current || refresh()) return;
  $("response").scrollTop = 0;
  $("answer").scrollIntoView({ block: "nearest" });
  if (answer.place?.offset !== undefined) editor.mark(answer.place.offset);
}

async function copyAsCurl() {
  const request = requestOf(current);
  if (request.mistake) {
    note(request.mistake.message);
    return goTo(request.mistake.place);
  }
  const { command, variables } = curlOf(request, current.parameters);
  const reminder = variables.length ? ` Set ${variables.join(" and ")} before you run it.` : "";
  try {
    await navigator.clipboard.writeText(command);
    note(`The command is copied.${reminder}`);
  } catch {
    // Browsers give no clipboard to a page that came over plain HTTP from another machine.
    Object.assign($("command"), { hidden: false, value: command }).focus();
    $("command").select();
    note(`Copy the command below.${reminder}`);
  }
}

function showWelcome(greeting, problem = "") {
  current = undefined;
  $("operation").hidden = true;
  $("welcome").hidden = false;
  $("greeting").textContent = greeting;
  $("problem").textContent = problem;
}

function show(route) {
  current = route;
  $("welcome").hidden = true;
  $("operation").hidden = false;
  $("command").hidden = true;
  $("name").textContent = route.name;
  $("method").textContent = route.method;
  $("documentation").textContent = route.documentation;
  $("request-label").textContent = route.method === "GET" ? "Arguments, sent as the query" : "Request";
  $("inputs").replaceChildren(...route.parameters.map(inputFor));
  note(route.greeting);
  refresh();
  editor.open(route.history);
  showFields(true);
}

function nameInAddress() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

/** Shows the operation that the address names, and never another in its place. */
async function follow() {
  const name = nameInAddress();
  const route = !name && routes.length === 1 ? routes[0] : routes.find((each) => each.name === name);
  wanted?.link.removeAttribute("aria-current");
  wanted = route;
  document.title = [route?.name, $("title").textContent].filter(Boolean).join(" · ");
  if (!route) return showWelcome("Choose an operation", name && `There is no operation "${name}" here.`);
  route.link.ariaCurrent = "page";
  route.link.scrollIntoView({ block: "nearest" });
  if (!route.history) showWelcome(`Loading ${route.name}…`);
  try {
    route.loading ??= load(route);
    await route.loading;
  } catch (error) {
    route.loading = undefined;
    if (wanted === route) showWelcome(route.name, `It could not be loaded: ${error.message}. Choose it to try again.`);
    return;
  }
  if (wanted === route && current !== route) show(route);
}

startSearch(routes, async (route) => {
  if (location.hash !== route.link.hash) history.pushState(null, "", route.link.hash);
  await follow();
  if (current === route) ($("inputs").querySelector(":invalid") ?? $("request")).focus();
});
$("required").onclick = () => fillIn("required");
$("everything").onclick = () => fillIn("all");
$("undo").onclick = () => editor.travel(true);
$("send").onclick = (event) => event.detail < 2 && send(); // A double click is one call.
$("cancel").onclick = () => current.call?.abort();
$("curl").onclick = copyAsCurl;
$("locate").onclick = () => goTo(current.answer.place);
$("download").onclick = () => download(current.answer.file);
$("request-side").onclick = () => showFields(true);
$("answer-side").onclick = () => showFields(false);
$("operation").onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  if (!event.repeat) send();
};
window.onhashchange = follow;
follow();
