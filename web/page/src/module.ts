// The WebAssembly module, loaded once for a page. It is stored gzipped, since few hosts would do that.

import init from "../bindings/farfield_web.js";

export interface Loaded {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

const GZIP_MAGIC = 0x1f;

async function download(url: URL): Promise<Response> {
  const response = await fetch(url).catch(() => undefined);
  if (!response?.ok || !response.body) {
    throw new Error(`${url.href} could not be fetched`);
  }
  // Some hosts declare the compression, and then the browser has undone it.
  const [peeked, body] = response.body.tee();
  const reader = peeked.getReader();
  const isPacked = (await reader.read()).value?.[0] === GZIP_MAGIC;
  void reader.cancel();
  const bytes = isPacked ? body.pipeThrough(new DecompressionStream("gzip")) : body;
  return new Response(bytes, { headers: { "Content-Type": "application/wasm" } });
}

async function load(): Promise<Loaded> {
  const url = new URL("farfield.wasm.gz", import.meta.url);
  const module = await WebAssembly.compileStreaming(download(url)).catch((error: unknown) => {
    const cause = "either it is damaged, or this browser is too old to have WebAssembly SIMD";
    throw error instanceof WebAssembly.CompileError ? new Error(`${url.href} cannot be run: ${cause}`) : error;
  });
  return { module, memory: (await init({ module_or_path: module })).memory };
}

let loading: Promise<Loaded> | undefined;

export function loadModule(): Promise<Loaded> {
  return (loading ??= load().catch((error: unknown) => {
    loading = undefined;
    throw error;
  }));
}
