// A static web host on loopback, over a slow link or misbehaving, as it is told.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const TYPES = { ".html": "text/html", ".js": "text/javascript" };
const PIECE = 16 << 10;

export class Host {
  /** Headers for every reply. */
  headers = {};
  /** Files in place of, or besides, those of the folders. */
  files = new Map();
  /** Given each request for a database: "drop", "whole", a status and headers, or nothing. */
  fault = () => undefined;
  bytesPerSecond = Infinity;
  /** In milliseconds: paid by each request, and once more by each new connection. */
  roundTrip = 0;
  /** Of each request: its path, when it came, and the bytes of its reply. */
  log = [];
  #linkFree = 0;

  static async start(...folders) {
    const host = new Host();
    host.folders = folders;
    host.server = createServer((request, response) => host.#answer(request, response));
    await once(host.server.listen(0, "127.0.0.1"), "listening");
    host.url = `http://127.0.0.1:${host.server.address().port}/`;
    return host;
  }

  stop() {
    this.server.close();
    this.server.closeAllConnections();
  }

  read(name) {
    for (const folder of this.files.has(name) ? [] : this.folders) {
      try {
        this.files.set(name, readFileSync(join(folder, name)));
      } catch {
        // It may be in the next.
      }
    }
    return this.files.get(name);
  }

  async #answer(request, response) {
    const name = new URL(request.url, this.url).pathname.slice(1) || "index.html";
    const entry = { name, at: performance.now(), bytes: 0 };
    this.log.push(entry);
    const isNew = !request.socket.isKnown;
    request.socket.isKnown = true;
    await sleep(this.roundTrip * (isNew ? 2 : 1));
    const fault = name.endsWith(".ffdb") ? this.fault(request) : undefined;
    const file = this.read(name);
    if (fault === "drop") {
      return request.socket.destroy();
    } else if (Array.isArray(fault) || !file) {
      return response.writeHead(...(file ? fault : [404, this.headers])).end();
    }
    const headers = { ...this.headers, "Content-Type": TYPES[extname(name)] ?? "application/octet-stream" };
    const range = fault !== "whole" && /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? "");
    const body = Buffer.from(file.buffer ?? file, file.byteOffset, file.length).subarray(...(range ? [+range[1], +range[2] + 1] : []));
    if (range) {
      headers["Content-Range"] = `bytes ${range[1]}-${+range[1] + body.length - 1}/${file.length}`;
    }
    response.writeHead(range ? (body.length > 0 ? 206 : 416) : 200, { ...headers, "Content-Length": body.length });
    for (let at = 0; at < body.length && !response.destroyed; at += PIECE) {
      const piece = body.subarray(at, at + PIECE);
      const now = performance.now();
      // A timer is late by a millisecond or two, which must not count as idle time on the link.
      this.#linkFree = Math.max(this.#linkFree, at > 0 ? now - 3 : now) + (1000 * piece.length) / this.bytesPerSecond;
      if (this.#linkFree > now) {
        await sleep(this.#linkFree - now);
      }
      response.write(piece);
      entry.bytes += piece.length;
    }
    entry.end = performance.now();
    response.end();
  }
}
