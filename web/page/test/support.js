// Chromium, the farfield binary, and a visitor who drives the page.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";
import { PNG } from "pngjs";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const FARFIELD = process.env.FARFIELD ?? join(ROOT, "target/release/farfield");
export const BACKENDS = ["webgpu", "webgl2"];
const PATIENCE = 60_000;

/** Software WebGPU, which is off unless asked for. */
const WEBGPU = [
  "--enable-unsafe-webgpu",
  "--use-angle=swiftshader",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-webgpu-adapter=swiftshader",
];

export function launch(backend, flags = []) {
  const folders = process.env.PATH.split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((it) => join(it, name)));
  const executablePath = process.env.CHROMIUM ?? paths.find(existsSync);
  assert(executablePath, "Chromium is not on the PATH; install it, or set CHROMIUM");
  const args = ["--disable-quic", "--enable-unsafe-swiftshader", ...(backend === "webgpu" ? WEBGPU : []), ...flags];
  return chromium.launch({ executablePath, args });
}

/** A folder to run farfield in, which is removed at exit. */
export class Sandbox {
  folder = mkdtempSync(join(tmpdir(), "farfield-"));

  constructor() {
    process.on("exit", () => rmSync(this.folder, { recursive: true }));
  }

  path(name) {
    return join(this.folder, name);
  }

  /** Each `{}` of the line stands for the next of `paths`. */
  run(line, ...paths) {
    const words = line.split(" ").map((word) => (word === "{}" ? paths.shift() : word));
    return execFileSync(FARFIELD, words, { cwd: this.folder, encoding: "utf8", stdio: "pipe" });
  }

  /** What the native viewer draws. */
  picture(database, view, [width, height], method, effects = "off") {
    writeFileSync(this.path("view.json"), JSON.stringify({ views: [view] }));
    this.run(`walk {} --path view.json --headless --frames . --size ${width}x${height} --method ${method} --effects ${effects}`, database);
    return PNG.sync.read(readFileSync(this.path("00000.png")));
  }
}

export function psnr(a, b) {
  assert.deepEqual([a.width, a.height], [b.width, b.height]);
  const error = a.data.reduce((sum, value, at) => sum + (at % 4 === 3 ? 0 : (value - b.data[at]) ** 2), 0);
  return 10 * Math.log10((255 ** 2 * 3 * a.width * a.height) / error);
}

export function fragment({ eye, target }, rest = "") {
  return `#eye=${eye}&target=${target}${rest}`;
}

export class Visitor {
  errors = [];

  static async open(browser, url, [width, height], options = {}) {
    const visitor = new Visitor();
    visitor.page = await browser.newPage({ viewport: { width, height }, ...options });
    visitor.page.setDefaultTimeout(PATIENCE);
    visitor.page.on("pageerror", (error) => visitor.errors.push(error));
    visitor.viewer = visitor.page.locator("farfield-viewer");
    await visitor.page.goto(url, { waitUntil: "commit" });
    return visitor;
  }

  /** Fails if the page has thrown anything. */
  async leave() {
    await this.page.close();
    assert.deepEqual(this.errors, []);
  }

  /** Waits for a state, and fails at once at an error that is not the one awaited. */
  async state(wanted) {
    const selector = `farfield-viewer:is([data-state=${wanted}], [data-state=error])`;
    const found = await (await this.page.waitForSelector(selector)).evaluate((it) => ({ ...it.dataset }));
    assert.equal(found.state, wanted, found.error);
    return found;
  }

  view() {
    return this.viewer.evaluate((it) => it.view);
  }

  /** Waits until the view passes a `test`, and gives it. */
  async until(test) {
    for (const deadline = Date.now() + PATIENCE; ; await sleep(20)) {
      const view = await this.view();
      if (test(view)) {
        return view;
      }
      assert(Date.now() < deadline, `${JSON.stringify(view)} never passed ${test}`);
    }
  }

  /** Holds a key until the view passes a `test`. */
  async hold(key, test) {
    await this.page.keyboard.down(key);
    const view = await this.until(test);
    await this.page.keyboard.up(key);
    return view;
  }

  async goTo(view) {
    await this.viewer.evaluate((it, view) => it.goTo(view), view);
    await this.state("complete");
  }

  async picture() {
    await this.state("complete");
    return PNG.sync.read(await this.page.screenshot());
  }
}
