// A canvas with a device: WebGPU where it works, and else WebGL2.

import { Screen } from "../bindings/farfield_web.js";

export interface Graphics {
  canvas: HTMLCanvasElement;
  screen: Screen;
  backend: string;
}

/** Asking starts the browser's GPU process, which is slow, so that is done early. */
export async function availableBackends(wanted: string | null): Promise<string[]> {
  const { gpu } = navigator as { gpu?: { requestAdapter(): Promise<unknown> } };
  const hasWebGpu = wanted !== "webgl2" && Boolean(await gpu?.requestAdapter().catch(() => null));
  return hasWebGpu ? ["webgpu", "webgl2"] : ["webgl2"];
}

export async function openGraphics(backends: string[]): Promise<Graphics> {
  for (const backend of backends) {
    // A canvas keeps the first kind of context that it is asked for.
    const canvas = document.createElement("canvas");
    try {
      return { canvas, backend, screen: await Screen.open(canvas, backend) };
    } catch (error) {
      console.warn(`farfield: ${backend} is not available:`, error);
    }
  }
  throw new Error("This browser has neither WebGPU nor WebGL2. Turn on its hardware acceleration, or try another browser.");
}
