// A visit to a house that `farfield serve` serves, on each back end: pictures, keys, mouse and touch.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { BACKENDS, FARFIELD, ROOT, Sandbox, Visitor, fragment, launch, psnr } from "./support.js";

const SIZE = [480, 320];
const PHONE = [320, 560];
const INDOORS = { eye: [1.2, 1.65, 5.6], target: [8, 1.2, 1.5] };
const FOOT_OF_STAIRS = { eye: [1, 1.65, 0.6], target: [2, 1.65, 0.6] };
const FACING_WALL = { eye: [1.5, 1.65, 4], target: [0, 1.65, 4] };
const near = (value, wanted, within = 0.02) => Math.abs(value - wanted) < within;

const sandbox = new Sandbox();
const servers = [];
const urls = {};

before(async () => {
  const house = `${ROOT}/fixtures/models/house.obj`;
  sandbox.run("bake {} -o house.ffdb --screen 480x320", house);
  sandbox.run("bake {} -o far.ffdb --region 0.5,1.2,5,2.5,2.2,6 --spacing 1 --cull-box 3 --size 256", house);
  sandbox.run("export far.ffdb -o exported");
  sandbox.run("encode exported -o captured.ffdb");
  sandbox.run("bake {} -o hut.ffdb --screen 480x320", `${ROOT}/fixtures/models/hut.ifc`);
  for (const name of ["house", "far", "captured", "hut"]) {
    const server = spawn(FARFIELD, ["serve", sandbox.path(`${name}.ffdb`), "--port", "0", "--no-open"]);
    servers.push(server);
    urls[name] = /http:\S+/.exec(await once(server.stdout, "data"))[0];
  }
});

after(() => servers.forEach((server) => server.kill()));

for (const backend of BACKENDS) {
  describe(backend, () => {
    let browser;
    before(async () => (browser = await launch(backend)));
    after(() => browser.close());

    async function visit(address, size = SIZE, options = {}) {
      const visitor = await Visitor.open(browser, address, size, options);
      assert.equal((await visitor.state("complete")).backend, backend);
      return visitor;
    }

    test("pictures are the native viewer's, of triangles, impostors and captures", async () => {
      for (const name of ["house", "far", "captured"]) {
        const visitor = await visit(urls[name] + fragment(INDOORS, "&ui=off&effects=off"));
        for (const method of name === "house" ? ["mesh", "lod"] : ["mesh"]) {
          const db = psnr(await visitor.picture(), sandbox.picture(`${name}.ffdb`, INDOORS, SIZE, method));
          assert(db > 35, `${name} by ${method}: ${db} dB`);
          await visitor.page.keyboard.press("m");
          await sleep(200);
        }
        await visitor.leave();
      }
    });

    test("an eye at rest gets the native viewer's effects", async () => {
      const visitor = await visit(urls.house + fragment(INDOORS, "&ui=off"));
      const picture = await visitor.picture();
      const [on, off] = ["on", "off"].map((effects) => psnr(picture, sandbox.picture("house.ffdb", INDOORS, SIZE, "mesh", effects)));
      assert(on > 35 && on > off + 6, `${on} dB with, ${off} dB without`);
      await visitor.leave();
    });

    test("a click names a thing, as text, and two measure", async () => {
      const visitor = await visit(urls.hut + fragment({ eye: [1, 0.8, 1.65], target: [1, 3, 1.65] }));
      const { mouse } = visitor.page;
      const shows = (text) => visitor.page.locator(".caption").getByText(text, { exact: true }).first().waitFor();
      await visitor.page.getByRole("button", { name: "Measure" }).click();
      await mouse.click(SIZE[0] / 2, SIZE[1] / 2);
      for (const text of ["Außenwand <b>Nord</b>", "IfcWall", "Ground floor", "0Hut000000000000000036"]) {
        await shows(text);
      }
      await mouse.click(SIZE[0] / 2, SIZE[1] / 2 + 120);
      await shows(`${(0.75 * 3 * Math.tan(Math.PI / 6)).toFixed(3)} m`);
      assert.deepEqual((await visitor.view()).eye, [1, 0.8, 1.65]);
      await visitor.leave();
    });

    test("keys walk up the stairs, and the address opens on that view", async () => {
      const visitor = await visit(urls.house + fragment(FOOT_OF_STAIRS));
      assert.deepEqual((await visitor.view()).eye, FOOT_OF_STAIRS.eye);
      assert(await visitor.page.getByText("to walk, drag to look").isVisible());
      await visitor.hold("w", ({ eye }) => eye[0] > 7);
      await visitor.until(({ eye }) => near(eye[1], 4.65, 1e-4));
      await visitor.page.waitForURL(/#eye=[\d.]+,4.65,0.6&/);
      assert(await visitor.page.getByText("to walk, drag to look").isHidden());
      await visitor.page.reload();
      await visitor.state("complete");
      const { eye } = await visitor.view();
      assert(eye[0] > 7 && near(eye[1], 4.65), `${eye}`);
      await visitor.leave();
    });

    test("a wall stops the eye, a door gives way, and flying passes anything", async () => {
      const visitor = await visit(urls.house + fragment(FACING_WALL));
      await visitor.page.keyboard.down("w");
      await visitor.until(({ eye }) => near(eye[0], 0.22));
      await sleep(1500);
      assert(near((await visitor.view()).eye[0], 0.22));
      await visitor.page.keyboard.press("Space");
      await visitor.hold("w", ({ eye }) => eye[0] < -0.5);
      await visitor.goTo({ eye: [7, 1.65, 5], target: [8, 1.65, 5] });
      await visitor.page.getByRole("button", { name: "Fly", pressed: true }).click();
      await visitor.hold("w", ({ eye }) => eye[0] > 9);
      await visitor.leave();
    });

    test("the mouse looks, goes to a spot, and changes storey on the plan", async () => {
      const visitor = await visit(urls.house + fragment({ eye: [1, 1.65, 3], target: [4, 0, 3] }));
      const { mouse } = visitor.page;
      await mouse.click(SIZE[0] / 2, SIZE[1] / 2);
      await visitor.until(({ eye }) => near(eye[0], 4) && near(eye[1], 1.65));
      await mouse.down();
      await mouse.move(SIZE[0] / 2 + 150, SIZE[1] / 2, { steps: 3 });
      await mouse.up();
      await visitor.until(({ eye, target }) => target[2] - eye[2] > 0.3);
      await visitor.page.getByRole("button", { name: "Plan" }).click();
      await visitor.page.getByRole("button", { name: "3.0 m" }).click();
      await visitor.until(({ eye }) => near(eye[1], 4.65) && near(eye[0], 4, 0.1));
      await visitor.page.locator(".sheet:not(.stale) canvas").click({ position: { x: 2, y: 100 } });
      await visitor.until(({ eye }) => eye[0] > 0 && eye[0] < 1 && near(eye[1], 4.65));
      await visitor.leave();
    });

    test("one finger walks up the stairs while another looks, and a tap goes to a spot", async () => {
      const phone = { hasTouch: true, isMobile: true };
      const visitor = await visit(urls.house + fragment(FOOT_OF_STAIRS), PHONE, phone);
      assert(await visitor.page.locator(".stick").isVisible());
      const client = await visitor.page.context().newCDPSession(visitor.page);
      const touch = (type, ...points) =>
        client.send("Input.dispatchTouchEvent", { type, touchPoints: points.map(([x, y], id) => ({ x, y, id })) });
      await touch("touchStart", [76, 468]);
      await touch("touchMove", [76, 400]);
      await visitor.until(({ eye }) => eye[0] > 6.5);
      await touch("touchMove", [76, 468]);
      await touch("touchStart", [76, 468], [150, 200]);
      await touch("touchMove", [76, 468], [300, 300]);
      await touch("touchEnd");
      const { eye: before } = await visitor.until(({ eye, target }) => target[2] - eye[2] > 0.4 && near(eye[1], 4.65));
      await visitor.page.touchscreen.tap(200, 300);
      await visitor.until(({ eye }) => eye[2] > before[2] + 1 && near(eye[1], 4.65));
      await visitor.leave();
    });

    test("a lost context is replaced", async () => {
      const visitor = await visit(urls.far + fragment(INDOORS, "&ui=off"));
      const first = await visitor.picture();
      const canvas = await visitor.page.locator(".surface canvas").elementHandle();
      await canvas.evaluate((it) => {
        it.getContext("webgl2")?.getExtension("WEBGL_lose_context").loseContext();
        it.getContext("webgpu")?.getConfiguration().device.destroy();
      });
      await canvas.waitForElementState("hidden");
      assert.equal(psnr(await visitor.picture(), first), Infinity);
      await visitor.leave();
    });
  });
}
