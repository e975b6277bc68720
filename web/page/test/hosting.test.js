// A published site on hosts that are slow, wrong or elsewhere.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { after, afterEach, before, beforeEach, test } from "node:test";

import { Host } from "./host.js";
import { ROOT, Sandbox, Visitor, launch, psnr } from "./support.js";

const SIZE = [320, 200];
const NAME = "plant.ffdb";
const sandbox = new Sandbox();
let browser, host;

before(async () => {
  sandbox.run("generate plant --triangles 150k -o plant.glb");
  sandbox.run("bake plant.glb -o plant.ffdb --region -2,1.2,0,2,2.2,1 --spacing 1 --cull-box 4 --size 128");
  sandbox.run("publish plant.ffdb -o site");
  browser = await launch("webgl2");
});
after(() => browser.close());
beforeEach(async () => (host = await Host.start(sandbox.path("site"))));
afterEach(() => host.stop());

async function errorAt(url, using = browser) {
  const visitor = await Visitor.open(using, url, SIZE);
  await visitor.state("error");
  const message = await visitor.page.getByRole("alert").textContent();
  await visitor.leave();
  return message;
}

/** A page of the host's, with the viewer from `scripts` and the database from `src`. */
function embed(scripts, src) {
  const page = `<script type="module" src="${scripts}farfield-viewer.js"></script>
    <farfield-viewer src="${src}" style="width: 200px; height: 160px"></farfield-viewer>`;
  host.files.set("embed.html", Buffer.from(page));
  return `${host.url}embed.html`;
}

test("what is wrong with a host or a file is said plainly", async () => {
  const file = host.read(NAME);
  const flipped = Buffer.from(file);
  flipped[file.length - 1] ^= 1;
  for (const [fault, bytes, words] of [
    ["whole", file, /plant.ffdb: the server ignores range requests/],
    [[404], file, /answered 404/],
    ["drop", file, /cannot be reached/],
    [undefined, Buffer.from("<html>"), /not a farfield database/],
    [undefined, file.subarray(0, 50_000), /truncated/],
    [undefined, flipped, /the root of the index is damaged/],
  ]) {
    host.fault = () => fault;
    host.files.set(NAME, bytes);
    const message = await errorAt(embed("/", `${NAME}?signature=secret`));
    assert.match(message, words);
    assert.doesNotMatch(message, /secret/);
  }
});

test("a browser with no WebGL2 is told so", async () => {
  const bare = await launch("none", ["--disable-3d-apis"]);
  assert.match(await errorAt(host.url, bare).finally(() => bare.close()), /neither WebGPU nor WebGL2/);
});

test("another origin needs CORS, and then serves the viewer and the database", async (t) => {
  const other = await Host.start(sandbox.path("site"));
  t.after(() => other.stop());
  assert.match(await errorAt(embed("/", other.url + NAME)), /CORS/);
  other.headers = { "Access-Control-Allow-Origin": "*" };
  const visitor = await Visitor.open(browser, `${embed(other.url, other.url + NAME)}#chapter-2`, SIZE);
  await visitor.state("complete");
  const { eye } = await visitor.view();
  await visitor.viewer.focus();
  await visitor.hold("e", (view) => view.eye[1] > eye[1] + 1);
  assert.match(visitor.page.url(), /#chapter-2$/);
  await visitor.leave();
});

test("one whole reply and a busy server are waited out", async () => {
  const faults = ["whole", [429, { "Retry-After": "1" }]];
  host.fault = () => faults.shift();
  const visitor = await Visitor.open(browser, host.url, SIZE);
  await visitor.state("complete");
  const [, busy, next] = host.log.filter(({ name }) => name === NAME);
  assert(next.at - busy.at >= 990);
  await visitor.leave();
});

test("while the network is down the walk goes on, and afterwards it catches up", async () => {
  const visitor = await Visitor.open(browser, `${host.url}#ui=off&effects=off`, SIZE);
  await visitor.state("complete");
  host.fault = () => "drop";
  const outside = { eye: [-9, 1.7, 0.5], target: [0, 2, 0] };
  await visitor.viewer.evaluate((it, view) => it.goTo(view), outside);
  await visitor.page.getByText("Waiting for the network").waitFor();
  await visitor.state("partial");
  await visitor.hold("ArrowLeft", ({ target }) => target[2] < 0.2);
  host.fault = () => undefined;
  await visitor.goTo(outside);
  await visitor.page.getByRole("status").waitFor({ state: "hidden" });
  const db = psnr(await visitor.picture(), sandbox.picture(NAME, outside, SIZE, "mesh"));
  assert(db > 30, `${db} dB`);
  await visitor.leave();
});

test("damage within the file is a notice, and the rest is drawn", async () => {
  const file = Buffer.from(host.read(NAME));
  for (let at = Math.floor(file.length / 4); at < file.length / 2; at += 9973) {
    file[at] ^= 1;
  }
  host.files.set(NAME, file);
  const visitor = await Visitor.open(browser, `${host.url}#eye=-9,1.7,0.5&target=0,2,0`, SIZE);
  await visitor.page.getByText("is damaged").waitFor();
  await visitor.state("complete");
  await visitor.leave();
});

test("a database's name stays text", async () => {
  const name = `"><img src=x onerror=alert(1)>{src}&amp;`;
  copyFileSync(`${ROOT}/fixtures/databases/v2-baked.ffdb`, sandbox.path(`${name}.ffdb`));
  sandbox.run("publish {} -o odd", `${name}.ffdb`);
  host.folders = [sandbox.path("odd")];
  const visitor = await Visitor.open(browser, host.url, SIZE);
  await visitor.state("complete");
  assert.deepEqual([await visitor.page.title(), await visitor.page.locator("img").count()], [name, 0]);
  assert.doesNotMatch(readFileSync(sandbox.path("odd/index.html"), "utf8"), /<img/);
  await visitor.leave();
});
