// What the page and its workers say to each other.

import type { Piece } from "./reader";

/** All that a worker needs to open the database with no request of its own. */
export interface Opening {
  module: WebAssembly.Module;
  url: string;
  length?: number;
  pieces: Piece[];
  textureLimit: number;
}

export type ToWorker = { opening: Opening } | { lane: number; batch: Uint8Array };

export type FromWorker =
  | { kind: "done"; lane: number; outcomes: Uint8Array; memory: number }
  | { kind: "trouble"; cause?: string }
  | { kind: "failed"; message: string };

export function messageOf(error: unknown): string {
  if (error instanceof WebAssembly.RuntimeError) {
    return "The viewer has crashed, perhaps for lack of memory.";
  }
  return error instanceof Error ? error.message : String(error);
}
