// The browser's figures in docs/performance/browser.md.
//
//     node web/page/bench/browser.js HOSPITAL.ffdb HOSPITAL.glb [webgpu|webgl2] [PICTURES_FOLDER]

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { gzipSync } from "node:zlib";

import { PNG } from "pngjs";

import { Host } from "../test/host.js";
import { BACKENDS, ROOT, Sandbox, Visitor, fragment, launch, psnr } from "../test/support.js";

const SIZE = [1280, 720];
/** In metres a second. */
const SPEED = 1.5;
const TIMED_VIEWS = 24;
const COMPARED_VIEWS = 6;
const OPENINGS = 3;

const [database, model] = process.argv.slice(2, 4).map((path) => resolve(path));
const [only, pictures] = process.argv.slice(4);
const sandbox = new Sandbox();
sandbox.run("publish {} -o site", database);
const host = await Host.start(sandbox.path("site"), dirname(model), `${ROOT}/web/page/node_modules`);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function throttle(isSlow) {
  [host.bytesPerSecond, host.roundTrip] = isSlow ? [20e6 / 8, 50] : [Infinity, 0];
}

/** The hospital's route of `benches/support/route.rs`, a view for each centimetre. */
function lap() {
  const eyes = [];
  for (let angle = 0; angle < 2 * Math.PI; ) {
    const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
    eyes.push([37 + 5 * cos + 1.45 * sin, 7.65, -91 - 2.5 * cos + 2.9 * sin]);
    angle += 0.01 / Math.hypot(1.45 * cos - 5 * sin, 2.9 * cos + 2.5 * sin);
  }
  return eyes.map((eye, index) => {
    const yaw = (2 * Math.PI * index) / eyes.length;
    return { eye, target: [eye[0] - Math.sin(yaw), eye[1], eye[2] + Math.cos(yaw)] };
  });
}

const ROUTE = lap();
const spread = (count) => Array.from({ length: count }, (_, index) => ROUTE[Math.floor((ROUTE.length * index) / count)]);

/** Notes when each state is first on the screen, from the start of navigation. */
function watchStates() {
  window.reached = {};
  const note = ({ target }) => {
    const { state } = target.dataset;
    requestAnimationFrame(() => requestAnimationFrame(() => (window.reached[state] ??= performance.now())));
  };
  addEventListener("statechange", note, true);
}

async function open(browser, address) {
  const visitor = await Visitor.open(browser, "about:blank", SIZE);
  await visitor.page.addInitScript(watchStates);
  await visitor.page.goto(host.url + address, { waitUntil: "commit" });
  await visitor.page.waitForFunction(() => window.reached.complete ?? window.reached.error, null, { polling: 500 });
  await visitor.state("complete");
  const { partial, complete } = await visitor.page.evaluate(() => window.reached);
  return Object.assign(visitor, { first: partial ?? complete, complete });
}

/** Once round in real time, as soon as the first picture is complete. */
function walk(visitor) {
  const run = (viewer, [route, speed]) =>
    new Promise((resolve) => {
      const [began, frames] = [performance.now(), []];
      const next = ({ detail }) => {
        const view = route[Math.round((speed * (performance.now() - began)) / 10)];
        frames.push(detail);
        return view ? viewer.goTo(view) : resolve(frames, viewer.removeEventListener("frame", next));
      };
      viewer.addEventListener("frame", next);
      viewer.goTo(route[0]);
    });
  return visitor.viewer.evaluate(run, [ROUTE, SPEED]);
}

/** The mean time of a frame, until the GPU has finished it, with all data at hand. */
async function timeFrames(visitor, views) {
  const times = [];
  for (const view of views) {
    await visitor.goTo(view);
    const time = (viewer, view) =>
      new Promise((resolve) => {
        const canvas = viewer.shadowRoot.querySelector(".surface canvas");
        const [gl, device] = [canvas.getContext("webgl2"), canvas.getContext("webgpu")?.getConfiguration().device];
        const finish = async () => (gl ? gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)) : device.queue.onSubmittedWorkDone());
        let began;
        // This runs just before the viewer's own callback for the same frame.
        setTimeout(() => {
          requestAnimationFrame(() => (began = performance.now()));
          viewer.addEventListener("frame", () => finish().then(() => resolve(performance.now() - began)), { once: true });
          viewer.goTo(view);
        }, 550);
      });
    times.push(await visitor.viewer.evaluate(time, view));
  }
  return mean(times);
}

/** The same for three.js, with its loader's materials, two lights and no antialiasing. */
async function timeThree(browser, views) {
  const imports = { three: "/three/build/three.module.js", "three/": "/three/" };
  host.files.set("three.html", Buffer.from(`<script type="importmap">${JSON.stringify({ imports })}</script><body>`));
  const visitor = await Visitor.open(browser, "about:blank", SIZE);
  await visitor.page.goto(`${host.url}three.html`);
  const time = async ([file, views, size]) => {
    const three = await import("three");
    const { GLTFLoader } = await import("three/examples/jsm/loaders/GLTFLoader.js");
    const { MeshoptDecoder } = await import("three/examples/jsm/libs/meshopt_decoder.module.js");
    const { DRACOLoader } = await import("three/examples/jsm/loaders/DRACOLoader.js");
    const draco = new DRACOLoader().setDecoderPath("/three/examples/jsm/libs/draco/");
    const { scene } = await new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).setDRACOLoader(draco).loadAsync(file);
    scene.add(new three.AmbientLight(0xffffff, 1), new three.DirectionalLight(0xffffff, 2));
    const renderer = new three.WebGLRenderer();
    renderer.setSize(...size);
    document.body.append(renderer.domElement);
    const [camera, gl] = [new three.PerspectiveCamera(60, size[0] / size[1], 0.05, 1000), renderer.getContext()];
    const draw = ({ eye, target }) => {
      const began = performance.now();
      camera.position.set(...eye);
      camera.lookAt(...target);
      renderer.render(scene, camera);
      gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
      return performance.now() - began;
    };
    // The first round uploads and compiles.
    views.filter((_, index) => index % 6 === 0).forEach(draw);
    return views.map(draw);
  };
  const times = await visitor.page.evaluate(time, [`/${basename(model)}`, views, SIZE]);
  await visitor.leave();
  return mean(times);
}

const files = readdirSync(sandbox.path("site")).filter((name) => !name.endsWith(".ffdb"));
const sizes = files.map((name) => readFileSync(sandbox.path(`site/${name}`))).map((it) => Math.min(it.length, gzipSync(it).length));
console.log(`Download, compressed: ${(sizes.reduce((sum, size) => sum + size) / 1e6).toFixed(2)} MB`);

for (const backend of only ? [only] : BACKENDS) {
  const browser = await launch(backend);
  const report = (line) => console.log(`${backend}: ${line}`);
  throttle(true);
  let visitor;
  for (const [where, address] of [["the start", "#ui=off&effects=off"], ["a link", fragment(ROUTE[0], "&ui=off&effects=off")]]) {
    const openings = [];
    while (openings.length < OPENINGS) {
      await visitor?.leave();
      openings.push((visitor = await open(browser, address)));
    }
    const seconds = (key) => openings.map((it) => (it[key] / 1e3).toFixed(2)).sort().join(", ");
    report(`at ${where}, the first picture after ${seconds("first")} s, complete after ${seconds("complete")} s`);
  }
  const frames = await walk(visitor);
  const ready = (100 * frames.filter((it) => it.isComplete).length) / frames.length;
  report(`${ready.toFixed(1)}% of ${frames.length} frames had their data`);
  report(`WebAssembly memory ${(frames.at(-1).memory / 1e6).toFixed(0)} MB`);

  throttle(false);
  const decibels = [];
  for (const view of spread(COMPARED_VIEWS)) {
    await visitor.goTo(view);
    const [ours, native] = [await visitor.picture(), sandbox.picture(database, view, SIZE, "mesh")];
    for (const [name, picture] of pictures ? [[backend, ours], ["native", native]] : []) {
      writeFileSync(`${pictures}/${decibels.length}-${name}.png`, PNG.sync.write(picture));
    }
    decibels.push(psnr(ours, native));
  }
  report(`against the native viewer: ${decibels.map((it) => it.toFixed(1)).join(", ")} dB`);
  const views = spread(TIMED_VIEWS);
  const ours = await timeFrames(visitor, views);
  await visitor.leave();
  const theirs = await timeThree(browser, views);
  report(`mean frame ${ours.toFixed(0)} ms, three.js ${theirs.toFixed(0)} ms: ${(theirs / ours).toFixed(1)} times faster`);
  await browser.close();
}
host.stop();
