// Runs calls that read a database, fetching what each one missed and calling it again.

import { File } from "../bindings/farfield_web.js";
import type { Ranges } from "./ranges";

/** Some bytes of the file, and where they start. */
export type Piece = [start: number, bytes: Uint8Array];

export class Reader {
  readonly file: File;
  /** All that has been fetched, while someone is collecting it. */
  log?: Piece[];
  private readonly coming = new Set<Promise<void>>();

  /** The first of `pieces` starts the file. */
  constructor(
    private readonly ranges: Ranges,
    pieces: Piece[],
  ) {
    this.file = new File(pieces[0]?.[1] ?? new Uint8Array(), ranges.length);
    for (const [start, bytes] of pieces.slice(1)) {
      this.file.deliver(start, bytes);
    }
  }

  async run<T>(call: () => T): Promise<T> {
    for (;;) {
      let finish: () => T;
      try {
        const result = call();
        finish = () => result;
      } catch (error) {
        if (error instanceof WebAssembly.RuntimeError) {
          throw error;
        }
        finish = () => {
          throw error;
        };
      }
      const requests = this.file.takeRequests();
      if (!requests) {
        return finish();
      }
      await this.fetch(requests);
    }
  }

  /** With no requests of its own, a call is waiting for another's. */
  private async fetch(bounds: Float64Array): Promise<void> {
    const own: Promise<void>[] = [];
    for (let at = 0; at < bounds.length; at += 2) {
      const [start = 0, end = 0] = bounds.subarray(at);
      const request = this.ranges.get(start, end).then((bytes) => {
        this.file.deliver(start, bytes);
        this.log?.push([start, bytes]);
        this.coming.delete(request);
      });
      this.coming.add(request);
      own.push(request);
    }
    await (own.length > 0 ? Promise.all(own) : Promise.race(this.coming));
  }
}
