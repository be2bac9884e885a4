// Makes a route's HTTP request from what has been typed.
import { isSecretName } from "./drafts.js";
import { Mistake, parse } from "./json.js";

/** The page's own address, without any user and password, which fetch refuses. */
export const ROOT = location.origin + location.pathname;

const encoded = (text) => encodeURIComponent(text.toWellFormed?.() ?? text);

/** The parameters that stand for a JSON value. A list of simple values repeats its name. */
function queryOf(value, name) {
  if (value.members) return [...value.members].flatMap(([key, each]) => queryOf(each, name ? `${name}.${key}` : key));
  if (!name) throw new Mistake("The arguments must be an object.", { offset: value.start });
  if (value.items) return value.items.flatMap((item, at) => queryOf(item, item.raw ? name : `${name}[${at + 1}]`));
  if (value.raw === "null") throw new Mistake(`A query can't say that ${name} is null.`, { offset: value.start });
  return [`${encoded(name)}=${encoded(value.raw.startsWith('"') ? JSON.parse(value.raw) : value.raw)}`];
}

/** The request's `method`, `url`, `headers` and `body`. With a `mistake` it is incomplete, and must not be sent. */
export function requestOf(route) {
  const { text } = route.history;
  const request = { method: route.method, headers: {} };
  const path = route.path.replace(/\{[^{}]*\}/g, (id) => {
    const value = route.values[id] ?? "";
    // The browser would resolve dots, and so call another route.
    if (!/^\.{0,2}$/.test(value)) return encoded(value);
    request.mistake ??= new Mistake(value ? `${id} can't be "${value}".` : `Fill in ${id} first.`, { input: id });
    return id;
  });
  request.url = ROOT + path;
  for (const { id, name } of route.parameters.filter((each) => each.in === "header")) {
    const value = route.headers[id]?.trim();
    if (/[^ -~]/.test(value ?? "")) request.mistake ??= new Mistake(`${name} must be ASCII text.`, { input: id });
    if (value) request.headers[name] = value;
  }
  if (route.method === "GET") {
    try {
      const query = queryOf(parse(text.trim() ? text : "{}"), "").join("&");
      request.url += query && `?${query}`;
    } catch (mistake) {
      request.mistake ??= mistake;
    }
  } else if (route.method !== "DELETE" || !/^\s*(\{\s*\}\s*)?$/.test(text)) {
    request.headers["Content-Type"] = "application/json";
    request.body = text;
  }
  return request;
}

const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** A command for a POSIX shell. A header that is a credential comes from a variable, since commands get passed around. */
export function curlOf({ method, url, headers, body }, parameters) {
  const variables = [];
  const lines = [`curl${method === "GET" ? "" : ` -X ${method}`} ${shellWord(url)}`];
  for (const [name, value] of Object.entries(headers)) {
    const isSecret = isSecretName(name) || parameters.some((each) => each.name === name && each.isCredential);
    if (isSecret) variables.push(`$${name.toUpperCase().replace(/^(?=\d)|\W/g, "_")}`);
    lines.push(`-H ${isSecret ? `${shellWord(`${name}: `)}"${variables.at(-1)}"` : shellWord(`${name}: ${value}`)}`);
  }
  if (body !== undefined) lines.push(`--data-raw ${shellWord(body)}`);
  return { command: lines.join(" \\\n  "), variables };
}
