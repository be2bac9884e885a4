// Sends a request, and shows what came of it.
import { $, element } from "./dom.js";
import { indent, lineOf, offsetOf, parsedOrUndefined, tryParse, valueAtPath } from "./json.js";

const LONGEST_SHOWN = 100000;
const MAYBE_MADE = "The service may have carried out the call all the same.";

const sizeOf = (bytes) =>
  bytes < 1000 ? `${bytes} bytes` : bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;

/** Says whose doing an error is, which the gateway's status alone doesn't tell. */
function explain(status, error) {
  const advice = "Check the credentials that the gateway has, or the headers above if it passes them on.";
  if (!error) return status === 401 || status === 403 ? "The gateway's host wants valid credentials in a header." : "";
  if (error.kind === "fault")
    return `The service answered with the fault ${error.name ?? error.code}: ${error.message}`;
  if (error.status === 401) return `The service is running, but it refused the credentials with 401. ${advice}`;
  if (error.status === 403) return `The service is running, but it denied access with 403. ${advice}`;
  if (error.status === 429) return "The service is running, but it asks for fewer calls with 429.";
  const cause = error.status ? `The service answered with the HTTP status ${error.status}` : error.message;
  return error.sent === false
    ? `Nothing was sent: ${cause}`
    : `${cause[0].toUpperCase()}${cause.slice(1)}. ${MAYBE_MADE}`;
}

/** Where in the request the gateway found a mistake: at an `offset` in the editor, or in an `input`. */
function placeOf({ message, path }, route, text) {
  const [, line, column] = message.match(/JSON at line (\d+), column (\d+)/) ?? [];
  if (line && !path) return { offset: offsetOf(text, Number(line), Number(column)) };
  const isCause = (each) => (each.in === "path" ? each.name === path : message.startsWith(`the header ${each.name}:`));
  const input = route.parameters.find(isCause)?.id;
  const root = !input && path && tryParse(text);
  return input ? { input } : root ? { offset: valueAtPath(root, path).start } : undefined;
}

/** The answer to a request, which `signal` may cancel. It never throws. */
export async function exchange(route, { url, method, headers, body }, signal) {
  const typed = route.history.text;
  const started = performance.now();
  try {
    const response = await fetch(url, { method, headers, body, signal, cache: "no-store" });
    const blob = await response.blob();
    const took = Math.round(performance.now() - started);
    const text = await blob.slice(0, LONGEST_SHOWN).text();
    const isJson = blob.type.includes("json");
    const error = response.ok ? undefined : parsedOrUndefined(await blob.text())?.error;
    const known = typeof error?.message === "string" ? error : undefined;
    const cut =
      blob.size > LONGEST_SHOWN ? `Only the first ${sizeOf(LONGEST_SHOWN)} are shown. The download has all.` : "";
    const isRefused = known?.kind !== "fault" && [401, 403].includes(known?.status);
    const status = `${response.status} ${response.statusText}`.trim();
    return {
      status: `${isRefused ? `Access refused (${known.status} behind a ${response.status})` : status} in ${took} ms`,
      tone: response.ok ? "good" : "bad",
      explanation: `${response.ok ? "" : explain(response.status, known)} ${cut}`.trim(),
      headers: route.answerHeaders
        .filter((name) => response.headers.has(name))
        .map((name) => `${name}: ${response.headers.get(name)}`),
      text: isJson ? indent(text) : text,
      file: blob.size ? new File([blob], `${route.name}.${isJson ? "json" : "txt"}`) : undefined,
      place: response.status === 400 && known?.sent === false ? placeOf(known, route, typed) : undefined,
    };
  } catch (error) {
    const status = signal.aborted ? "Cancelled" : `No answer: ${error.message}`;
    return { status, tone: "bad", explanation: MAYBE_MADE };
  }
}

/** `isStale` says that the request has changed since the answer. */
export function showAnswer(route, isStale) {
  const { answer } = route;
  $("answer").hidden = !answer;
  if (!answer) return;
  const set = (id, text = "") => {
    if ($(id).textContent !== text) $(id).textContent = text;
  };
  const place = !isStale && answer.place;
  $("answer").className = isStale ? "stale" : (answer.tone ?? "");
  set("status", isStale ? "The request has changed. This answer is to an earlier one." : answer.status);
  set("explanation", answer.explanation);
  set("answer-headers", answer.headers?.join("\n"));
  set("response", answer.text);
  $("locate").hidden = !place;
  if (place) set("locate", place.input ? "Go to the input" : `Go to line ${lineOf(route.history.text, place.offset)}`);
  $("download").hidden = !answer.file;
  if (answer.file) set("download", `Download ${sizeOf(answer.file.size)}`);
}

export function download(file) {
  // As bytes of no type, an answer can't be opened as a page of the gateway's origin.
  const href = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
  element("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
