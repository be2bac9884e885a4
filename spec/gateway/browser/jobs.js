// What a user does on the gateway's page. page_spec.lua makes a spec of each name. A job waits for states, never for time.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");

const MARKUP = '</script></span><img src="http://127.0.0.1:1/" onerror="window.ran=1">';

const job = (name, body) => {
  module.exports[name] = body;
};
const typed = (page) => page.inputValue("#request");
const stored = (page) =>
  page.evaluate(() => JSON.stringify([{ ...sessionStorage }, { ...localStorage }, document.cookie]));
const row = (page, label) => page.getByRole("treeitem").filter({ has: page.getByText(label, { exact: true }) });
const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.name);
const caretLine = (page) => page.$eval("#request", (box) => box.value.slice(0, box.selectionStart).split("\n").length);

async function open(page, root, name) {
  await page.goto(`${root}#${name}`);
  await page.waitForSelector(`#name:text-is("${name}")`);
}

async function reload(page) {
  await page.reload();
  await page.waitForSelector("#request");
}

/** Sends the request, and gives the status line. */
async function send(page, text) {
  // As a paste does. Playwright's fill makes an event of each line.
  const paste = (box, value) => Object.assign(box, { value }).dispatchEvent(new InputEvent("input"));
  if (text) await page.$eval("#request", paste, text);
  await page.click("#send");
  await page.waitForSelector("#answer:is(.good, .bad)");
  return page.textContent("#status");
}

job("shows types, required marks, allowed values and descriptions, with markup as text", async (page, { large }) => {
  await open(page, large, "Écho287");
  assert.equal(await page.textContent("h1"), `${MARKUP}&amp; @script@ %1`);
  assert.equal(await page.textContent("#documentation"), `Does Écho287.\n${MARKUP}& @script@ %1`);
  assert.deepEqual((await page.locator("[role=treeitem] b").allTextContents()).slice(0, 3), ["text", "big", "speed"]);
  assert.match(await row(page, "text").innerText(), /string\srequired.*What to say\.\nIn one List<Line>\. <\/script>/s);
  assert.match(await row(page, "speed").innerText(), /^speed\sstring\sAdd\s+SLOW \| FAST\s+max length 9$/);
  assert.match(await row(page, "phone").innerText(), /choice/);
  assert.match(await row(page, "pet").innerText(), /list of Pet/);
  assert.match(await send(page, `{"text":${JSON.stringify(MARKUP)},"big":1e21}`), /^200/);
  assert.match(await page.textContent("#response"), /^\{\n {2}"text": "<\/script>.*",\n {2}"big": 1E21,/);
  assert.match(await send(page, '{"<img>":1}'), /^400/);
  const whole = await page.evaluate(() => [document.images.length, window.ran, document.documentElement.scrollHeight]);
  assert.deepEqual(whole, [0, undefined, 720]);
});

job("fills in all fields or names those left out, and adds any from the tree", async (page, { large }) => {
  await open(page, large, "Écho1");
  assert.deepEqual(JSON.parse(await typed(page)), { text: "text" });
  await page.click("#everything");
  assert.equal((await typed(page)).match(/"line\d+"/g).length, 500);
  assert.match(await page.textContent("#note"), /leaves out 3 fields.*: phone, pet \(as (Dog|Cat)\) and 1 more\.$/);
  assert.match(await send(page), /^200/);
  await page.fill("#request", '{"text": "mine", "big": 0.30000000000000004000}');
  await page.fill("#field-filter", "trick");
  await row(page, "pet (as Dog).trick").locator("button").click();
  await page.keyboard.type("sit");
  assert.match(await typed(page), /"big": 0.30000000000000004000,/);
  assert.deepEqual(JSON.parse(await typed(page)).pet, [{ legs: 1, _type: "{urn:test}Dog", chip: 0, trick: "sit" }]);
  assert.equal(await row(page, "pet (as Dog).trick").locator("button").textContent(), "Go to");
  await page.fill("#field-filter", "as Cat");
  await row(page, "pet (as Cat)").locator("button").click();
  assert.deepEqual(JSON.parse(await typed(page)).pet, [{ legs: 1, _type: "{urn:test}Cat" }]);
});

job(
  "keeps edits through a reload, the link and the samples, and undoes each operation's own",
  async (page, { large }) => {
    await open(page, large, "Écho1");
    await page.fill("#request", '{"text": "one"}');
    await open(page, large, "Écho2");
    await page.fill("#request", '{"text": "two"}');
    await page.click("#everything");
    await page.click("#required");
    await page.focus("#request");
    for (const key of ["Control+z", "Control+z"]) await page.keyboard.press(key);
    assert.equal(await typed(page), '{"text": "two"}');
    await page.keyboard.press("Control+Shift+z");
    const sample = await typed(page);
    assert.match(sample, /"password".*"line25"/s);
    await reload(page);
    assert.equal(await typed(page), sample);
    await page.click("#undo");
    assert.equal(await typed(page), '{"text": "two"}');
    await open(page, large, "Écho1");
    assert.equal(await typed(page), '{"text": "one"}');
    await page.context().route("**/openapi.json", (route) => route.fulfill({ json: {} }));
    await Promise.all([page.context().waitForEvent("page"), page.click("text=openapi.json")]);
    assert.equal(await typed(page), '{"text": "one"}');
  },
);

job("stores no credential, even while it is half typed", async (page, { large }) => {
  await open(page, large, "login");
  assert.match(await send(page, '{"text": "hush-1"}'), /^200/);
  await open(page, large, "Écho1");
  await page.fill("[name=authorization]", "Bearer hush-2");
  for (const text of [
    '{"password": "hush-3',
    '{"password: "hush-3"}',
    '{"password" "hush-3"}',
    "{password: hush-3}",
    '{"password": "a"hush-3"}',
    '{"Credentials": {"Key": ["hush-4"], "Other": "hush-5"}}',
    '{"in0": "hush-6", "email": "hush-1", "phone": "my hush-2"}',
    '{"password": "hush-7", "text": "kept", "email": "hush-7"}',
  ]) {
    await page.fill("#request", text);
    assert.doesNotMatch(await stored(page), /hush/, text);
  }
  await page.click("#required");
  assert.doesNotMatch(await stored(page), /hush/);
  await page.click("#undo");
  await reload(page);
  assert.equal(await typed(page), '{"password": "", "text": "kept", "email": ""}');
  assert.match(await page.textContent("#note"), /except for credentials/);
  assert.equal(await page.inputValue("[name=authorization]"), "");
});

job("opens the operation that was named, and no other in its place", async (page, { large }) => {
  await page.goto(`${large}#deleteProjec`);
  await page.waitForSelector("#problem:has-text('no operation \"deleteProjec\"')");
  assert.equal(await page.isVisible("#send"), false);
  assert.equal(await page.textContent("#count"), "303 operations");
  await page.fill("#filter", "deleteProject");
  assert.equal(await page.textContent("#count"), "2 of 303 operations");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#request:focus");
  assert.equal(await page.textContent("#name"), "deleteProject");
  await page.goBack();
  await page.waitForSelector("#send", { state: "hidden" });
});

job(
  "says that an answer is out of date, that credentials were refused, and where a mistake is",
  async (page, { large }) => {
    await open(page, large, "Écho1");
    assert.match(await send(page), /^200 OK/);
    await page.type("#request", " ");
    assert.match(await page.textContent("#status"), /^The request has changed/);
    await page.click("#undo");
    assert.match(await page.textContent("#status"), /^200 OK/);
    assert.match(await send(page, '{"text": "let me in"}'), /^Access refused \(401/);
    assert.match(await page.textContent("#explanation"), /service is running/);
    for (const mistake of ['"pet": [{"legs": 4}, {"legs": "four"}]', '"big": ?']) {
      assert.match(await send(page, `{"text": "a",${"\n".repeat(302)}${mistake}\n}`), /^400/);
      await page.click("text=Go to line 303");
      assert.deepEqual([await focused(page), await caretLine(page)], ["request", 303]);
      const [marker, editor] = [
        await page.locator("#marker").boundingBox(),
        await page.locator("#editor").boundingBox(),
      ];
      assert.ok(marker.y >= editor.y && marker.y + marker.height <= editor.y + editor.height);
    }
  },
);

job("works by keyboard alone, and shows the answer in a narrow window", async (page, { large }) => {
  await page.setViewportSize({ width: 380, height: 600 });
  await page.goto(large);
  await page.waitForSelector("#welcome");
  for (const key of ["/", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await page.waitForSelector("#request:focus");
  assert.equal(await page.textContent("#name"), "deleteProject");
  await page.focus("#filter");
  let tabs = 0;
  for (; (await focused(page)) !== "request" && tabs < 20; tabs++) await page.keyboard.press("Tab");
  assert.ok(tabs <= 6, `${tabs} Tabs`);
  for (let count = 0; count < 6; count++) await page.keyboard.press("Tab");
  for (const key of ["End", "ArrowRight", "ArrowRight", "ArrowDown", "Enter", "7", "Control+Enter"]) {
    await page.keyboard.press(key);
  }
  await page.waitForSelector("#answer.good");
  assert.deepEqual(JSON.parse(await page.textContent("#response")).address20, { line2: 7 });
  const { y, height } = await page.locator("#answer").boundingBox();
  assert.ok(y >= 0 && y + height <= 600, `the answer is at ${y}`);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
});

job("calls routes with their parameters and mapped headers, and copies them for curl", async (page, { rest }) => {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await open(page, rest, "Track");
  assert.equal(await send(page), "Not sent");
  assert.equal(await focused(page), "{number}");
  await page.keyboard.type("12345");
  await page.fill("[name=x-session]", "S-1");
  await page.fill("[name=x-caller]", "me");
  assert.match(await send(page, `{"event": ["it's", "a&b"], "like": {"tags": ["x"]}}`), /^200/);
  assert.equal(await page.textContent("#url"), "/api/shipments/12345?event=it's&event=a%26b&like.tags=x");
  assert.equal(JSON.parse(await page.textContent("#response")).id, "12345 S-1 it's+a&b");
  assert.equal(await page.textContent("#answer-headers"), "X-Remaining: 41");
  await page.click("#curl");
  await page.waitForSelector("#note:has-text('Set $X_SESSION and $X_CALLER')");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  const env = { PATH: process.env.PATH, X_SESSION: "S-2", X_CALLER: "me" };
  const printed = execFileSync("sh", ["-c", command], { env, stdio: "pipe" });
  assert.equal(JSON.parse(printed).id, "12345 S-2 it's+a&b");
  await page.click("#answer-side");
  assert.deepEqual(await page.locator("[aria-level='1'] b").allTextContents(), ["Result (200)", "Fault NotFound"]);

  await open(page, rest, "Cancel");
  await page.fill("[name='{id}']", "..");
  assert.equal(await send(page), "Not sent");
  await page.fill("[name='{id}']", "a/b?é");
  assert.match(await send(page), /^200/);
  assert.equal(JSON.parse(await page.textContent("#response")).id, "a/b?é");

  await open(page, rest, "Ship");
  await page.click("#everything");
  assert.match(await send(page), /^200/);
  await page.fill("#field-filter", "e");
  assert.match(await page.innerText("#fields"), /Request \(as UrgentRequest\)\.Note/);
  assert.doesNotMatch((await page.innerText("body")) + (await typed(page)), /SECRET|Login|Passphrase|ApiKey/);
});

job("cancels a call, sends once for a double click, and downloads a long answer whole", async (page, { large }) => {
  await open(page, large, "Écho1");
  const isCall = (url) => url.pathname.endsWith("cho1");
  await page.route(isCall, () => {});
  await page.evaluate(() => {
    const { fetch } = window;
    window.calls = 0;
    window.fetch = (...given) => ++window.calls && fetch(...given);
  });
  await Promise.all([page.waitForRequest((request) => request.method() === "POST"), page.dblclick("#send")]);
  await page.press("#request", "Control+Enter");
  await page.click("#cancel");
  await page.waitForSelector("#status:text-is('Cancelled')");
  assert.match(await page.textContent("#explanation"), /may have carried out the call/);
  assert.equal(await page.evaluate(() => window.calls), 1);
  await page.unroute(isCall);
  const text = "é".repeat(70000);
  assert.match(await send(page, JSON.stringify({ text })), /^200/);
  assert.match(await page.textContent("#explanation"), /^Only the first 100 kB/);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  assert.equal(JSON.parse(fs.readFileSync(await download.path(), "utf8")).text, text);
});
