// The list of operations, and the box that searches it. Together they are one stop for Tab.
import { $, counted, prose } from "./dom.js";

/** The routes that the gateway has listed in the page. */
export function readRoutes() {
  return [...$("operations").children].map((link, at) => {
    const { method, path } = link.dataset;
    const name = link.firstChild.textContent;
    const documentation = prose(link.lastChild.textContent);
    link.lastChild.textContent = documentation;
    link.id = `route-${at}`;
    const address = link.querySelector("code")?.textContent ?? "";
    return { link, method, path, name, documentation, words: `${name} ${address} ${documentation}`.toLowerCase() };
  });
}

/** Lower is better: the very name, the name in another case, a name that starts so, one with the words, and the rest. */
function rank({ name }, typed, words) {
  const lower = name.toLowerCase();
  const start = words.join("");
  return [
    name === typed,
    lower === start,
    lower.startsWith(start),
    words.every((word) => lower.includes(word)),
    true,
  ].indexOf(true);
}

export function startSearch(routes, onOpen) {
  const box = $("filter");
  let found = routes;
  let active;

  function activate(route) {
    active?.link.removeAttribute("aria-selected");
    active = route;
    box.setAttribute("aria-activedescendant", route?.link.id ?? "");
    route?.link.setAttribute("aria-selected", "true");
    route?.link.scrollIntoView({ block: "nearest" });
  }

  function search() {
    const typed = box.value.trim();
    const words = typed.toLowerCase().split(/\s+/);
    const ranked = routes
      .filter((route) => words.every((word) => route.words.includes(word)))
      .map((route) => [typed ? rank(route, typed, words) : 0, route]);
    found = ranked.sort((a, b) => a[0] - b[0]).map(([, route]) => route);
    $("operations").replaceChildren(...found.map((route) => route.link));
    const all = counted(routes.length, "operation");
    $("count").textContent = found.length === routes.length ? all : `${found.length} of ${all}`;
    activate(typed ? found[0] : undefined);
  }

  box.oninput = search;
  box.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10 }[event.key];
    if (step) activate(found[Math.max(0, Math.min(found.indexOf(active) + step, found.length - 1))]);
    else if (event.key === "Enter" && active && !event.isComposing) onOpen(active);
    else return;
    event.preventDefault();
  };
  // The box keeps the focus, or in a narrow window the list would close before the click.
  $("operations").onmousedown = (event) => event.target.closest("a") && event.preventDefault();
  $("operations").onclick = (event) => {
    const route = routes.find(({ link }) => link.contains(event.target));
    if (!route || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    activate(route);
    onOpen(route);
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, textarea")) return;
    event.preventDefault();
    box.focus();
    box.select();
  });
  search();
}
