// One database being walked: opening it, and then the loop of steps, jobs and frames.

import { type Model, Viewer } from "../bindings/farfield_web.js";
import * as address from "./address";
import { listenToKeys, listenToPointers } from "./controls";
import { add } from "./dom";
import { availableBackends, type Graphics, openGraphics } from "./graphics";
import { messageOf } from "./messages";
import { loadModule } from "./module";
import { openDatabase } from "./opening";
import { Overlay } from "./overlay";
import { Ranges } from "./ranges";
import { Workers } from "./workers";

/** In milliseconds, as are all times here. After a stall the eye moves on by no more than this. */
const LONGEST_STEP = 500;
const FIRST_STEP = 30;
/** While data arrives for a still view, drawing every piece would only slow the rest. */
const SETTLING_INTERVAL = 300;
/** An eye at rest goes on planning for a while, to load what lies behind it. */
const RESTING_INTERVAL = 100;
const RESTING_TIME = 6000;
/** Browsers limit how often the address may change. */
const ADDRESS_INTERVAL = 500;
/** A phone's third pixel costs more than it shows. */
const MOST_DENSITY = 2;
/** A device that is lost this often, with no frame to show for it, is given up. */
const MOST_LOSSES = 4;

export type State = "loading" | "partial" | "complete" | "error";

/** The `detail` of a `frame` event. */
export interface FrameDetail {
  /** Whether all that the view needed was drawn. */
  isComplete: boolean;
  triangles: number;
  /** The bytes of WebAssembly memory, the workers' included. */
  memory: number;
}

export class Session {
  private readonly ending = new AbortController();
  private readonly surface: HTMLElement;
  private readonly overlay: Overlay;
  private workers?: Workers;
  private viewer?: Viewer;
  private model?: Model;
  private memory?: WebAssembly.Memory;
  private backends: string[] = [];
  private isRecovering = false;
  private losses = 0;
  private frameRequest?: number;
  private restTimer?: number;
  private restsUntil = 0;
  /** When the last step began, if the eye was moving in it. */
  private movingSince?: number;
  private drawnAt = -Infinity;
  private published = { at: 0, view: "" };

  constructor(
    private readonly host: HTMLElement,
    root: HTMLElement,
  ) {
    this.surface = add(root, "div", "surface");
    this.overlay = new Overlay(root, this.act);
    this.overlay.hasControls = address.parse(location.hash).hasControls;
    this.state = "loading";
    this.open().catch(this.fail);
  }

  /** The eye and the target. */
  get view(): Float64Array | undefined {
    return this.viewer?.view();
  }

  goTo(view: Float64Array): void {
    this.act((viewer) => viewer.goTo(view));
    this.markStale();
  }

  close(): void {
    this.ending.abort();
    this.workers?.close();
    const held = [this.viewer, this.model];
    this.viewer = this.model = undefined;
    try {
      held.forEach((it) => it?.free());
    } catch {
      // After a crash they are still borrowed.
    }
  }

  private set state(state: State) {
    if (this.host.dataset.state !== state) {
      this.host.dataset.state = state;
      this.announce(new Event("statechange"));
    }
  }

  private readonly fail = (error: unknown): void => {
    if (!this.ending.signal.aborted) {
      this.close();
      this.overlay.showError(messageOf(error));
      this.host.dataset.error = messageOf(error);
      this.state = "error";
    }
  };

  /** Runs something with the viewer, if there is one, and has a step follow. */
  private readonly act = (action: (viewer: Viewer) => void): void => {
    this.restsUntil = performance.now() + RESTING_TIME;
    this.use(action);
    this.wake();
  };

  private use(action: (viewer: Viewer) => void): void {
    try {
      if (this.viewer) {
        action(this.viewer);
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private async open(): Promise<void> {
    const { host, ending } = this;
    if (location.protocol === "file:") {
      throw new Error("This page must come from a web server. To see it on this machine, run: farfield serve DATABASE");
    } else if (!host.getAttribute("src")) {
      throw new Error("The viewer has no src attribute to name a database.");
    }
    const url = new URL(host.getAttribute("src") ?? "", document.baseURI).href;
    const onTrouble = (cause?: string): void => this.overlay.showTrouble(cause);
    const workers = (this.workers = new Workers({
      onOutcomes: (outcomes) => this.deliver(outcomes),
      onFailure: this.fail,
      onTrouble,
    }));
    const ranges = new Ranges(url, ending.signal, onTrouble);
    const backends = availableBackends(host.getAttribute("backend"));
    const loading = loadModule();
    const [{ model, start, pieces }, { module, memory }, graphics] = await Promise.all([
      openDatabase(host, url, ranges),
      loading,
      loading.then(() => backends).then(openGraphics),
    ]);
    ending.signal.throwIfAborted();
    [this.model, this.memory, this.backends] = [model, memory, await backends];
    workers.open({ module, url, length: ranges.length, pieces, textureLimit: graphics.screen.textureLimit() });
    this.viewer = new Viewer(graphics.screen, model, start, host.getAttribute("method"));
    this.attach(graphics);
    this.listen();
    this.followAddress();
    this.published.view = this.viewer.view().join();
    // The first jobs need not wait for the display.
    this.tick(performance.now());
  }

  private listen(): void {
    const { signal } = this.ending;
    const onKey = (code: string): boolean => {
      if (code === "KeyO") {
        this.overlay.toggleHelp();
      }
      return code === "KeyO";
    };
    listenToKeys(this.host, this.act, onKey, signal);
    listenToPointers(this.host, this.surface, this.act, signal);
    addEventListener("hashchange", () => this.followAddress(), { signal });
    const observer = new ResizeObserver(() => this.resize());
    observer.observe(this.surface);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  private followAddress(): void {
    const { view, fov, hasControls, effects } = address.parse(location.hash);
    this.overlay.hasControls = hasControls;
    this.act((viewer) => {
      viewer.setEffects(effects);
      viewer.goTo(view ?? viewer.view(), fov ?? this.model?.defaultFov());
      this.published.view = viewer.view().join();
    });
    this.markStale();
  }

  /** So that nobody takes the last picture for the one that has just been asked for. */
  private markStale(): void {
    if (this.host.dataset.state === "complete") {
      this.state = "partial";
    }
  }

  private resize(): void {
    const { clientWidth, clientHeight } = this.surface;
    this.act((viewer) => viewer.resize(clientWidth, clientHeight, Math.min(devicePixelRatio, MOST_DENSITY)));
  }

  private attach({ canvas, backend }: Graphics): void {
    canvas.addEventListener("webglcontextlost", () => canvas.isConnected && this.recover("the context was lost"));
    this.surface.replaceChildren(canvas);
    this.host.dataset.backend = backend;
    this.resize();
  }

  /** Carries on with a new device. One that keeps failing gives way to the next back end. */
  private recover(cause: string): void {
    if (this.isRecovering || this.ending.signal.aborted) {
      return;
    }
    console.warn(`farfield: ${cause}`);
    this.isRecovering = true;
    this.markStale();
    const reopen = async (): Promise<void> => {
      if (++this.losses > MOST_LOSSES) {
        throw new Error(`The graphics driver keeps failing: ${cause}`);
      }
      await new Promise((resolve) => setTimeout(resolve, 100 * this.losses ** 2));
      const graphics = await openGraphics(this.backends.slice(this.losses > MOST_LOSSES / 2 ? -1 : 0)).catch(() => undefined);
      if (!graphics) {
        return reopen();
      }
      this.use((viewer) => viewer.moveTo(graphics.screen));
      this.isRecovering = false;
      this.attach(graphics);
    };
    reopen().catch(this.fail);
  }

  private deliver(outcomes: Uint8Array): void {
    this.use((viewer) => {
      viewer.deliver(outcomes);
      this.workers?.feed(viewer);
    });
    this.wake();
  }

  private wake(): void {
    this.frameRequest ??= requestAnimationFrame((now) => {
      this.frameRequest = undefined;
      this.tick(now);
    });
  }

  private tick(now: number): void {
    this.use((viewer) => {
      clearTimeout(this.restTimer);
      const failure = viewer.failure();
      if (failure !== undefined || this.isRecovering) {
        this.recover(failure ?? "");
        return;
      }
      if (!viewer.canDraw() || this.step(viewer, now)) {
        this.wake();
      } else if (now < this.restsUntil || viewer.awaitsRest()) {
        this.restTimer = setTimeout(() => this.wake(), RESTING_INTERVAL);
      } else {
        // WebGPU has no event on the canvas for a lost device.
        const watch = (): void => this.use((it) => (it.failure() === undefined ? (this.restTimer = setTimeout(watch, 1000)) : this.wake()));
        watch();
      }
    });
  }

  /** Says whether another step should follow at once. */
  private step(viewer: Viewer, now: number): boolean {
    const elapsed = this.movingSince === undefined ? FIRST_STEP : Math.min(Math.max(now - this.movingSince, 0), LONGEST_STEP);
    const isMoving = viewer.step(elapsed / 1000, now / 1000);
    this.movingSince = isMoving ? now : undefined;
    this.workers?.feed(viewer);
    const view = viewer.view();
    const hasMoved = view.join() !== this.published.view;
    const isSettling = !hasMoved && !viewer.isComplete() && now - this.drawnAt < SETTLING_INTERVAL;
    if (viewer.isStale() && !isSettling) {
      this.draw(viewer, now);
    }
    if (hasMoved && (!isMoving || now - this.published.at > ADDRESS_INTERVAL)) {
      this.overlay.dismissHint();
      this.publish(view, now);
    }
    for (const warning of viewer.takeWarnings()) {
      console.warn(`farfield: ${warning}`);
      this.overlay.showWarning(warning);
    }
    this.overlay.update(viewer);
    if (viewer.isComplete() && !viewer.isStale() && !viewer.awaitsRest() && !this.isRecovering) {
      this.losses = 0;
      this.show("complete");
    } else if (viewer.triangles() > 0) {
      this.show("partial");
    }
    return isMoving || viewer.isStale();
  }

  private show(state: State): void {
    this.overlay.dismissLoading();
    this.state = state;
  }

  private publish(view: Float64Array, now: number): void {
    this.published = { at: now, view: view.join() };
    try {
      address.publish(view);
    } catch {
      // A sandboxed page may not change its address, and Safari refuses too many changes.
    }
  }

  private draw(viewer: Viewer, now: number): void {
    try {
      viewer.draw();
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) {
        throw error;
      }
      this.recover(messageOf(error));
      return;
    }
    const triangles = viewer.triangles();
    this.drawnAt = triangles > 0 ? now : -Infinity;
    const memory = (this.memory?.buffer.byteLength ?? 0) + (this.workers?.memory ?? 0);
    const detail: FrameDetail = { isComplete: viewer.isComplete(), triangles, memory };
    this.announce(new CustomEvent("frame", { detail }));
  }

  /** Not at once: listeners may call back into the viewer, or remove it. */
  private announce(event: Event): void {
    queueMicrotask(() => this.host.dispatchEvent(event));
  }
}
