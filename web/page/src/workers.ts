// Hands a viewer's jobs to Web Workers, lane by lane.

import { Viewer } from "../bindings/farfield_web.js";
import type { FromWorker, Opening, ToWorker } from "./messages";

/**
 * Each lane's worker, and how many batches it may have in hand. Geometry and pictures read
 * different bytes and keep different caches, so the two workers repeat none of each other's work.
 * Several batches keep the link busy; more would hold up what becomes urgent.
 */
const LANES: Record<string, [worker: number, batches: number] | undefined> = {
  Index: [0, 4],
  Geometry: [0, 3],
  Query: [0, 2],
  Pictures: [1, 2],
  Download: [1, 2],
};

export interface Listener {
  onOutcomes(outcomes: Uint8Array): void;
  onTrouble(cause?: string): void;
  onFailure(message: string): void;
}

export class Workers {
  private readonly workers: Worker[];
  private readonly inHand: number[] = [];
  private readonly troubles: (string | undefined)[] = [];
  private readonly memories: number[] = [];
  private readonly loader?: string;

  /** They start at once, so that their script arrives while the module does. */
  constructor(private readonly listener: Listener) {
    const script = new URL("farfield-worker.js", import.meta.url);
    // A worker's own script must be of the page's origin, but what it imports need not be.
    if (script.origin !== self.origin) {
      const source = `import ${JSON.stringify(script.href)};`;
      this.loader = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    }
    this.workers = [0, 1].map((index) => {
      const worker = new Worker(this.loader ?? script, { type: "module" });
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.receive(index, data);
      worker.onerror = () => listener.onFailure(`${script.href} could not be run`);
      return worker;
    });
  }

  /** The bytes of WebAssembly memory that they hold. */
  get memory(): number {
    return this.memories.reduce((sum, bytes) => sum + bytes, 0);
  }

  open(opening: Opening): void {
    this.workers.forEach((worker) => worker.postMessage({ opening } satisfies ToWorker));
  }

  /** Gives each lane as many of the viewer's jobs as it has room for. */
  feed(viewer: Viewer): void {
    Viewer.lanes().forEach((name, lane) => {
      const [worker = 0, room = 0] = LANES[name] ?? [];
      for (let batch; (this.inHand[lane] ?? 0) < room && (batch = viewer.takeJobs(lane)); ) {
        this.inHand[lane] = (this.inHand[lane] ?? 0) + 1;
        this.workers[worker]?.postMessage({ lane, batch } satisfies ToWorker);
      }
    });
  }

  close(): void {
    this.workers.forEach((worker) => worker.terminate());
    if (this.loader) {
      URL.revokeObjectURL(this.loader);
    }
  }

  private receive(index: number, message: FromWorker): void {
    if (message.kind === "done") {
      this.inHand[message.lane] = (this.inHand[message.lane] ?? 1) - 1;
      this.memories[index] = message.memory;
      this.listener.onOutcomes(message.outcomes);
    } else if (message.kind === "trouble") {
      this.troubles[index] = message.cause;
      this.listener.onTrouble(this.troubles.find(Boolean));
    } else {
      this.listener.onFailure(message.message);
    }
  }
}
