// Opens a database on the main thread, and finds where its walk starts.

import type { Model } from "../bindings/farfield_web.js";
import * as address from "./address";
import { loadModule } from "./module";
import { type Ranges, shownName } from "./ranges";
import { type Piece, Reader } from "./reader";

/** The header, and with it the start of a database's geometry. */
const FIRST_BYTES = 16 << 10;
/** Ranges begin and end on these. */
const PAGE_BYTES = 4 << 10;

export interface Opened {
  model: Model;
  /** The eye and the target to which Home leads. */
  start: Float64Array;
  /** All that was fetched, for the workers. */
  pieces: Piece[];
}

/** The ranges that the page lists, less any that cannot be of this file. */
function listed(list: string | null, length: number): [number, number][] {
  const ranges = [...(list ?? "").matchAll(/(\d+)-(\d+)/g)].map((it): [number, number] => [Number(it[1]), Number(it[2])]);
  return ranges.filter(([start, end]) => start % PAGE_BYTES === 0 && start < end && end <= length);
}

export async function openDatabase(host: HTMLElement, url: string, ranges: Ranges): Promise<Opened> {
  const pieces: Piece[] = [[0, await ranges.get(0, FIRST_BYTES)]];
  const linked = address.parse(location.hash).view;
  const lists = (linked ? ["preload"] : ["preload", "preload-start"]).map((name) => host.getAttribute(name));
  const fetchAll = (list: string | null): Promise<Piece[]> =>
    Promise.all(listed(list, ranges.length ?? 0).map(async ([start, end]): Promise<Piece> => [start, await ranges.get(start, end)]));
  const [opening = [], ...later] = lists.map(fetchAll);
  const read = async (): Promise<[Model, Float64Array]> => {
    pieces.push(...(await Promise.all([opening, loadModule()]))[0]);
    const reader = new Reader(ranges, pieces);
    reader.log = pieces;
    const model = await reader.run(() => reader.file.open(shownName(url)));
    const given = address.parse(host.getAttribute("start") ?? "").view ?? linked;
    const start = given ?? (await reader.run(() => model.startView()));
    reader.file.free();
    return [model, start];
  };
  const [[model, start], more] = await Promise.all([read(), Promise.all(later)]);
  return { model, start, pieces: [...pieces, ...more.flat()] };
}
