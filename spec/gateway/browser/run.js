// Usage: run.js LARGE_URL REST_URL [PART_OF_A_NAME]
// Does each job of jobs.js in a fresh profile of one headless Chromium, and prints as JSON each one's list of failures.
// A job also fails if the page throws, breaks its Content-Security-Policy, or asks for anything outside its gateway.
const { execFileSync } = require("node:child_process");
const { chromium } = require("playwright-core");
const jobs = require("./jobs.js");

const [large, rest, only = ""] = process.argv.slice(2);

async function run(browser, job) {
  const failures = [];
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
  context.setDefaultTimeout(Number(process.env.BROWSER_TIMEOUT ?? 90000));
  context.on("weberror", (event) => failures.push(event.error().stack));
  context.on("console", (message) => /Security.Policy/.test(message.text()) && failures.push(message.text()));
  context.on("request", (request) => {
    const isOwn = [large, rest, "blob:", "data:"].some((start) => request.url().startsWith(start));
    if (!isOwn && !request.url().endsWith("/favicon.ico")) failures.push(`a request for ${request.url()}`);
  });
  try {
    await job(await context.newPage(), { large, rest });
  } catch (error) {
    failures.push(error.stack);
  }
  await context.close();
  return failures;
}

async function main() {
  const browser = await chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  const report = {};
  for (const [name, job] of Object.entries(jobs)) if (name.includes(only)) report[name] = await run(browser, job);
  await browser.close();
  console.log(JSON.stringify(report));
}

main();
