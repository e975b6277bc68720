// A Web Worker: it fetches what its jobs read, and decodes and meshes it.

import init, { Worker as Loader } from "../bindings/farfield_web.js";
import { type FromWorker, type Opening, type ToWorker, messageOf } from "./messages";
import { Ranges, shownName } from "./ranges";
import { Reader } from "./reader";

interface Opened {
  reader: Reader;
  loader: Loader;
  memory: WebAssembly.Memory;
}

function send(message: FromWorker, transfer: Transferable[] = []): void {
  self.postMessage(message, { transfer });
}

async function open({ module, url, length, pieces, textureLimit }: Opening): Promise<Opened> {
  const { memory } = await init({ module_or_path: module });
  const onTrouble = (cause?: string): void => send({ kind: "trouble", cause });
  const reader = new Reader(new Ranges(url, new AbortController().signal, onTrouble, true, length), pieces);
  const model = await reader.run(() => reader.file.open(shownName(url)));
  return { reader, loader: new Loader(model, textureLimit), memory };
}

let opened: Promise<Opened> | undefined;

async function handle(message: ToWorker): Promise<void> {
  if ("opening" in message) {
    await (opened = open(message.opening));
  } else if (opened) {
    const { reader, loader, memory } = await opened;
    const outcomes = await reader.run(() => loader.run(message.batch));
    reader.file.trim();
    send({ kind: "done", lane: message.lane, outcomes, memory: memory.buffer.byteLength }, [outcomes.buffer]);
  }
}

self.addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  handle(data).catch((error: unknown) => send({ kind: "failed", message: messageOf(error) }));
});
