// Range requests: a few at a time, tried again while the trouble may pass, and explained otherwise.

/** Over HTTP/2 more would share the link, and the most urgent would come no sooner than the rest. */
const CONNECTIONS = 6;
/** In milliseconds, as are all times here. */
const FIRST_PAUSE = 200;
const LONGEST_PAUSE = 3000;
const LONGEST_SILENCE = 15_000;
/** Before the first reply, trouble is more likely a mistake than an outage. */
const OPENING_TRIES = 4;

const NO_RANGES = "the server ignores range requests, which the viewer needs";
const CHANGED = "the database has changed on the server; reload the page";

/** Worth another try, but no sooner than `wait`. */
class Passing extends Error {
  constructor(
    message: string,
    readonly wait = 0,
  ) {
    super(message);
  }
}

/** A URL as messages give it. Its query may be a signature. */
export function shownName(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

function retryAfter({ headers }: Response): number {
  const value = headers.get("Retry-After") ?? "";
  const now = Date.parse(headers.get("Date") ?? "") || Date.now();
  return (/^\d+$/.test(value) ? 1000 * Number(value) : Date.parse(value) - now) || 0;
}

export class Ranges {
  private free = CONNECTIONS;
  private readonly waiting: (() => void)[] = [];
  private failing = 0;

  /**
   * `length` is the file's, if it has been opened and the server tells. `onTrouble` is given the
   * cause while requests are failing, and nothing once they all succeed again.
   */
  constructor(
    private readonly url: string,
    private readonly signal: AbortSignal,
    private readonly onTrouble: (cause?: string) => void,
    public isOpen = false,
    public length?: number,
  ) {}

  /** The bytes from `start` up to `end`. Only the first request may reach past the file. */
  async get(start: number, end: number): Promise<Uint8Array> {
    if (this.free-- <= 0) {
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    try {
      return await this.persist(start, end);
    } catch (error) {
      throw new Error(`${shownName(this.url)}: ${(error as Error).message}`);
    } finally {
      this.free++;
      this.waiting.shift()?.();
    }
  }

  private async persist(start: number, end: number): Promise<Uint8Array> {
    let wasWhole = false;
    for (let tries = 1, pause = FIRST_PAUSE; ; tries++, pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      try {
        const bytes = await this.attempt(start, end);
        if (tries > 1 && --this.failing === 0) {
          this.onTrouble();
        }
        return bytes;
      } catch (error) {
        this.signal.throwIfAborted();
        // A cache may send the whole file once, while it fills.
        const isWhole = (error as Error).message === NO_RANGES;
        if (!(error instanceof Passing) || (isWhole && wasWhole) || (!this.isOpen && tries >= OPENING_TRIES)) {
          throw error;
        }
        wasWhole ||= isWhole;
        this.failing += tries === 1 ? 1 : 0;
        if (!isWhole) {
          this.onTrouble(error.message);
        }
        await new Promise((resolve) => setTimeout(resolve, Math.max(pause, error.wait)));
      }
    }
  }

  private async attempt(start: number, end: number): Promise<Uint8Array> {
    const request = new AbortController();
    const abort = (): void => request.abort();
    let silence = setTimeout(abort, LONGEST_SILENCE);
    this.signal.addEventListener("abort", abort);
    try {
      const response = await this.ask(`bytes=${start}-${end - 1}`, request.signal);
      const bytes = new Uint8Array(this.check(response, start, end));
      const reader = response.body?.getReader();
      let filled = 0;
      for (;;) {
        const piece = await reader?.read().catch(() => Promise.reject(new Passing("the connection was lost")));
        if (!piece || piece.done) {
          break;
        } else if (filled + piece.value.length > bytes.length) {
          throw new Error(NO_RANGES);
        }
        bytes.set(piece.value, filled);
        filled += piece.value.length;
        clearTimeout(silence);
        silence = setTimeout(abort, LONGEST_SILENCE);
      }
      if (filled < bytes.length && this.length !== undefined) {
        throw new Passing("the reply was cut short");
      } else if (filled < bytes.length && this.isOpen) {
        throw new Error("the database is truncated");
      }
      this.isOpen = true;
      return bytes.subarray(0, filled);
    } finally {
      clearTimeout(silence);
      this.signal.removeEventListener("abort", abort);
      // A whole file must not go on arriving.
      abort();
    }
  }

  private async ask(range: string, signal: AbortSignal): Promise<Response> {
    // A browser's cache lets only one request for a URL through at a time.
    const cache = "no-store";
    try {
      return await fetch(this.url, { headers: { Range: range }, cache, signal });
    } catch {
      const { origin, protocol } = new URL(this.url);
      if (protocol === "http:" && location.protocol === "https:" && !this.isOpen) {
        throw new Error("a page on https cannot read a database on http");
      }
      // A script is not told why a request failed. If one that it may not read succeeds, it was CORS.
      const probe = (): Promise<unknown> => fetch(this.url, { method: "HEAD", mode: "no-cors", cache, signal });
      if (!this.isOpen && origin !== self.origin && (await probe().catch(() => false))) {
        throw new Error(`its server does not allow ${self.origin} to read it (CORS); it must send Access-Control-Allow-Origin`);
      }
      throw new Passing("the server cannot be reached");
    }
  }

  /** The most bytes that a sound reply has. */
  private check(response: Response, start: number, end: number): number {
    const { status, headers } = response;
    if (status === 416 || (status === 200 && headers.get("Content-Length") === "0")) {
      throw new Error(this.length === undefined ? "the database is empty or truncated" : CHANGED);
    } else if (status === 200) {
      throw new Passing(NO_RANGES);
    } else if (status === 408 || status === 429 || status >= 500) {
      throw new Passing(`the server answered ${status}`, retryAfter(response));
    } else if (status !== 206) {
      throw new Error(`the server answered ${status} ${response.statusText}`.trim());
    }
    // Another origin's server need not expose this header.
    const sent = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get("Content-Range") ?? "");
    if (sent) {
      if (Number(sent[1]) !== start) {
        throw new Error(NO_RANGES);
      } else if ((this.length ??= Number(sent[2])) !== Number(sent[2])) {
        throw new Error(CHANGED);
      }
    }
    return Math.min(end, this.length ?? end) - start;
  }
}
