// Keeps edits in the tab's session storage, so that they outlast a reload, and keeps credentials out of it.
import { parsedOrUndefined, TOKEN } from "./json.js";

const CREDENTIAL_NAME =
  /pass(?!enger|port|ed|ive)|pwd|secret|token|credential|session|ticket$|auth(?!or(?!i))|signature$|licen[cs]e$|(licen[cs]e|api|access|private|app|user|developer|transaction|security).?key|card.?(number|code)|security.?code|cvv|cvc|(^|[^a-z])(pin|otp|jwt|sid)($|[^a-z])/i;
const SIGN_IN_NAME =
  /(log|sign) ?[io]n\b|authenticat|\bconnect\b|password|(open|create|start|get|new) ?(session|token)/i;
/** Axis and JAX-WS number the arguments of a method. Where a service has a login, the first is the session. */
const FIRST_UNNAMED = /^(in|arg)0$/;
const SHORTEST_CREDENTIAL = 4;

export const isSecretName = (name) => CREDENTIAL_NAME.test(name);

const isSignIn = ({ name }) => SIGN_IN_NAME.test(name.replace(/(?<=[a-z])(?=[A-Z])|_/g, " "));
const unquoted = (token) => token.replace(/^"|"$/g, "");

export class Drafts {
  /** The credentials that the page has seen, which are left out under any other key too. */
  #secrets = new Set();
  #hasSignIn;

  constructor(routes) {
    this.#hasSignIn = routes.some((route) => isSignIn(route));
  }

  /** Notes the credentials in an answer. All that a login gives may be one. */
  learn(route, text) {
    for (const secret of this.#blank(route, text).taken) this.#secrets.add(secret);
  }

  save(route) {
    const { history, values } = route;
    const headers = Object.values(route.headers).flatMap((value) => [value, value.split(" ").pop()]);
    const texts = [history.text, history.replaced ?? ""];
    const typed = texts.flatMap((text) => this.#blank(route, text).taken);
    const known = [...this.#secrets, ...headers, ...typed].filter((secret) => secret.length >= SHORTEST_CREDENTIAL);
    const isKnown = (text) => known.some((secret) => text.includes(secret));
    const [text, replaced] = texts.map((each) => this.#blank(route, each, isKnown).text);
    const kept = Object.entries(values).filter(
      ([id, value]) => !this.#isSecret(route, id.slice(1, -1)) && !isKnown(value),
    );
    const draft = { text, replaced: replaced || undefined, values: Object.fromEntries(kept) };
    draft.isPartial = text !== history.text || kept.length < Object.keys(values).length;
    try {
      sessionStorage.setItem(location.pathname + route.name, JSON.stringify(draft));
    } catch {
      // Storage is full or forbidden, so the edit lasts only as long as the page.
    }
  }

  load(route) {
    try {
      return parsedOrUndefined(sessionStorage.getItem(location.pathname + route.name));
    } catch {
      return undefined;
    }
  }

  #isSecret(route, key) {
    return isSignIn(route) || isSecretName(key) || (this.#hasSignIn && FIRST_UNNAMED.test(key));
  }

  /** Empties each value that is under a credential's key, or that `isKnown`. The JSON may be half typed. */
  #blank(route, json, isKnown = () => false) {
    const taken = [];
    let key;
    let depth = 0;
    let secretDepth = isSignIn(route) ? -1 : Infinity;
    const text = json.replace(TOKEN, (token, at) => {
      if (token === "{" || token === "[") depth++;
      if (token === "}" || token === "]") depth--;
      if (depth < secretDepth) secretDepth = Infinity;
      if (/^[{}[\],:]$/.test(token)) return token;
      const word = unquoted(token);
      const rest = json.slice(at + token.length, at + token.length + 20);
      if (/^"[^\s:]*"$/.test(token) && /^\s*:/.test(rest)) {
        if (depth <= secretDepth) secretDepth = this.#isSecret(route, word) ? depth : Infinity;
        key = token;
        return token;
      }
      // What is not followed as a value would be is a key that lacks a quote or its colon, and may hold its value too.
      if (!/^\s*([,}\]]|$)/.test(rest) || !/^".*"$/.test(token)) {
        if (isSecretName(word)) secretDepth = Math.min(secretDepth, depth);
      }
      if (secretDepth === Infinity && !isKnown(word)) return token;
      // What the sample has under this key is nobody's credential.
      if (route.samples.all.includes(`${key}: ${token}`)) return token;
      if (word.length >= SHORTEST_CREDENTIAL && !/^(true|false|null)$/.test(token)) taken.push(word);
      return '""';
    });
    return { text, taken };
  }
}
