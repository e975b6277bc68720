/* tslint:disable */
/* eslint-disable */

/**
 * The bytes that have arrived. After any call that reads them, the page asks
 * [`take_requests`](Self::take_requests) whether to fetch more and call again.
 */
export class File {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Takes in a range that has been fetched.
     */
    deliver(start: number, bytes: Uint8Array | number[]): void;
    /**
     * `first` is the first 16 KiB of a file of `len`, if that is known.
     */
    constructor(first: Uint8Array | number[], len?: number | null);
    /**
     * Opens it. Messages call it `name`.
     */
    open(name: string): Model;
    /**
     * Nothing if the last call had its bytes. Else the start and end of each range to fetch, less
     * those that are on their way.
     */
    takeRequests(): Float64Array | undefined;
    /**
     * To be called as a job ends.
     */
    trim(): void;
}

/**
 * An open database, with its geometry.
 */
export class Model {
    private constructor();
    free(): void;
    [Symbol.dispose](): void;
    /**
     * In degrees.
     */
    defaultFov(): number;
    /**
     * An eye and a target with something to look at. Finding them reads geometry.
     */
    startView(): Float64Array;
}

/**
 * What there is to show of the floor plan.
 */
export class PlanState {
    private constructor();
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Where the eye is in the picture, from 0 to 1 each way, and its heading in radians.
     */
    get marker(): Float64Array;
    /**
     * Where the eye is in the picture, from 0 to 1 each way, and its heading in radians.
     */
    set marker(value: Float64Array | number[]);
    /**
     * The one that is shown.
     */
    storey: number;
    /**
     * The heights of the storeys, in metres.
     */
    get storeys(): Float64Array;
    /**
     * The heights of the storeys, in metres.
     */
    set storeys(value: Float64Array | number[]);
    /**
     * The columns of its picture, or 0 until that is drawn.
     */
    width: number;
}

/**
 * A device and its surface. After any error, the page makes another on a new canvas.
 */
export class Screen {
    private constructor();
    free(): void;
    [Symbol.dispose](): void;
    /**
     * `backend` is `webgpu` or `webgl2`.
     */
    static open(canvas: HTMLCanvasElement, backend: string): Promise<Screen>;
    /**
     * The longest side of a texture, and so of the picture.
     */
    textureLimit(): number;
}

/**
 * A walk on one canvas. Positions are CSS pixels, and keys are W3C codes.
 */
export class Viewer {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Whether the picture will get its effects once the eye has rested.
     */
    awaitsRest(): boolean;
    /**
     * Whether the GPU can take another frame.
     */
    canDraw(): boolean;
    /**
     * The browser has taken it away.
     */
    cancel(finger?: number | null): void;
    /**
     * The same, about what was clicked.
     */
    caption(): string[];
    /**
     * Each notch up is a quarter faster.
     */
    changeSpeed(notches: number): void;
    /**
     * Takes in what a worker has made.
     */
    deliver(outcomes: Uint8Array | number[]): void;
    /**
     * Says whether that pointer is down.
     */
    drag(finger: number | null | undefined, x: number, y: number): boolean;
    /**
     * Draws the view of the last step from what is at hand.
     */
    draw(): void;
    /**
     * Why the device can draw no more, if it cannot.
     */
    failure(): string | undefined;
    /**
     * Labels and values, one after the other.
     */
    figures(): string[];
    /**
     * Goes to a storey: to a place of its plan, from 0 to 1 each way, or else straight up or down.
     */
    goByPlan(storey: number, x?: number | null, y?: number | null): void;
    /**
     * Puts the eye somewhere at once, and sets the field of view if one is given.
     */
    goTo(view: Float64Array | number[], fov?: number | null): void;
    /**
     * Whether there are floors to walk on and to draw a plan of.
     */
    hasGeometry(): boolean;
    /**
     * Whether all that the view needs is at hand.
     */
    isComplete(): boolean;
    /**
     * Whether walls and floors are passed through.
     */
    isFlying(): boolean;
    /**
     * Whether clicks measure.
     */
    isMeasuring(): boolean;
    /**
     * Whether the floor plan has been asked for.
     */
    isPlanOpen(): boolean;
    /**
     * Whether the canvas is behind.
     */
    isStale(): boolean;
    /**
     * Says whether the key is one of the viewer's.
     */
    keyDown(code: string): boolean;
    /**
     * A key has come up.
     */
    keyUp(code: string): void;
    /**
     * The names of the lanes, in order.
     */
    static lanes(): string[];
    /**
     * The columns and rows of the ends of what is being measured.
     */
    marks(): Float64Array;
    /**
     * Goes on with another device, after the last was lost with all that it held.
     */
    moveTo(screen: Screen): void;
    /**
     * `start` is an eye and a target.
     */
    constructor(screen: Screen, model: Model, start: Float64Array | number[], method?: string | null);
    /**
     * The plan's picture, as RGBA.
     */
    planPixels(): Uint8Array | undefined;
    /**
     * Nothing while the plan is closed, or the storeys are still being found.
     */
    plan(): PlanState | undefined;
    /**
     * The mouse, or a `finger`, has come down.
     */
    press(finger: number | null | undefined, x: number, y: number): void;
    /**
     * The page has lost the focus.
     */
    releaseAll(): void;
    /**
     * It has come up.
     */
    release(finger?: number | null): void;
    /**
     * Sets the picture's size, and how many of its pixels make a CSS pixel.
     */
    resize(width: number, height: number, density: number): void;
    /**
     * `choice` is `on` or `off`. Anything else is `auto`.
     */
    setEffects(choice: string): void;
    /**
     * Moves on by `seconds` to the time `now`, in seconds. Says whether the eye is on the move.
     */
    step(seconds: number, now: number): boolean;
    /**
     * The stick's centre and its knob, while a finger is on it.
     */
    stick(): Float64Array | undefined;
    /**
     * The next batch of a lane for a [`Worker`](crate::Worker), if there is one.
     */
    takeJobs(lane: number): Uint8Array | undefined;
    /**
     * What has gone wrong since the last call without stopping the walk.
     */
    takeWarnings(): string[];
    /**
     * Those of the last frame.
     */
    triangles(): number;
    /**
     * The eye and the target.
     */
    view(): Float64Array;
}

/**
 * One worker's loader.
 */
export class Worker {
    free(): void;
    [Symbol.dispose](): void;
    /**
     * Images are reduced to `texture_limit` texels a side.
     */
    constructor(model: Model, texture_limit: number);
    /**
     * From a batch that [`Viewer::take_jobs`](crate::Viewer::take_jobs) gave, to what
     * [`Viewer::deliver`](crate::Viewer::deliver) takes.
     */
    run(batch: Uint8Array | number[]): Uint8Array;
}

/**
 * A panic ends in a bare trap, so its message is logged first.
 */
export function start(): void;

export type InitInput = RequestInfo | URL | Response | BufferSource | WebAssembly.Module;

export interface InitOutput {
    readonly memory: WebAssembly.Memory;
    readonly __wbg_file_free: (a: number, b: number) => void;
    readonly __wbg_get_planstate_marker: (a: number, b: number) => void;
    readonly __wbg_get_planstate_storey: (a: number) => number;
    readonly __wbg_get_planstate_storeys: (a: number, b: number) => void;
    readonly __wbg_get_planstate_width: (a: number) => number;
    readonly __wbg_model_free: (a: number, b: number) => void;
    readonly __wbg_planstate_free: (a: number, b: number) => void;
    readonly __wbg_screen_free: (a: number, b: number) => void;
    readonly __wbg_set_planstate_marker: (a: number, b: number, c: number) => void;
    readonly __wbg_set_planstate_storey: (a: number, b: number) => void;
    readonly __wbg_set_planstate_storeys: (a: number, b: number, c: number) => void;
    readonly __wbg_set_planstate_width: (a: number, b: number) => void;
    readonly __wbg_viewer_free: (a: number, b: number) => void;
    readonly __wbg_worker_free: (a: number, b: number) => void;
    readonly file_deliver: (a: number, b: number, c: number, d: number) => void;
    readonly file_new: (a: number, b: number, c: number, d: number) => number;
    readonly file_open: (a: number, b: number, c: number, d: number) => void;
    readonly file_takeRequests: (a: number, b: number) => void;
    readonly file_trim: (a: number) => void;
    readonly model_defaultFov: (a: number) => number;
    readonly model_startView: (a: number, b: number) => void;
    readonly screen_open: (a: any, b: number, c: number) => any;
    readonly screen_textureLimit: (a: number) => number;
    readonly start: () => void;
    readonly viewer_awaitsRest: (a: number) => number;
    readonly viewer_canDraw: (a: number) => number;
    readonly viewer_cancel: (a: number, b: number) => void;
    readonly viewer_caption: (a: number, b: number) => void;
    readonly viewer_changeSpeed: (a: number, b: number) => void;
    readonly viewer_deliver: (a: number, b: number, c: number, d: number) => void;
    readonly viewer_drag: (a: number, b: number, c: number, d: number) => number;
    readonly viewer_draw: (a: number, b: number) => void;
    readonly viewer_failure: (a: number, b: number) => void;
    readonly viewer_figures: (a: number, b: number) => void;
    readonly viewer_goByPlan: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly viewer_goTo: (a: number, b: number, c: number, d: number, e: number, f: number) => void;
    readonly viewer_hasGeometry: (a: number) => number;
    readonly viewer_isComplete: (a: number) => number;
    readonly viewer_isFlying: (a: number) => number;
    readonly viewer_isMeasuring: (a: number) => number;
    readonly viewer_isPlanOpen: (a: number) => number;
    readonly viewer_isStale: (a: number) => number;
    readonly viewer_keyDown: (a: number, b: number, c: number, d: number) => void;
    readonly viewer_keyUp: (a: number, b: number, c: number) => void;
    readonly viewer_lanes: (a: number) => void;
    readonly viewer_marks: (a: number, b: number) => void;
    readonly viewer_moveTo: (a: number, b: number, c: number) => void;
    readonly viewer_new: (a: number, b: number, c: number, d: number, e: number, f: number, g: number) => void;
    readonly viewer_plan: (a: number) => number;
    readonly viewer_planPixels: (a: number, b: number) => void;
    readonly viewer_press: (a: number, b: number, c: number, d: number) => void;
    readonly viewer_release: (a: number, b: number) => void;
    readonly viewer_releaseAll: (a: number) => void;
    readonly viewer_resize: (a: number, b: number, c: number, d: number) => void;
    readonly viewer_setEffects: (a: number, b: number, c: number) => void;
    readonly viewer_step: (a: number, b: number, c: number) => number;
    readonly viewer_stick: (a: number, b: number) => void;
    readonly viewer_takeJobs: (a: number, b: number, c: number) => void;
    readonly viewer_takeWarnings: (a: number, b: number) => void;
    readonly viewer_triangles: (a: number) => number;
    readonly viewer_view: (a: number, b: number) => void;
    readonly worker_new: (a: number, b: number) => number;
    readonly worker_run: (a: number, b: number, c: number, d: number) => void;
    readonly __wasm_bindgen_func_elem_3258: (a: number, b: number, c: number, d: any) => void;
    readonly __wasm_bindgen_func_elem_3329: (a: number, b: number, c: any, d: any) => void;
    readonly __wasm_bindgen_func_elem_7493: (a: number, b: number, c: number, d: any) => void;
    readonly __wasm_bindgen_func_elem_7493_62: (a: number, b: number, c: number, d: any) => void;
    readonly __wasm_bindgen_func_elem_7493_63: (a: number, b: number, c: number, d: any) => void;
    readonly __wasm_bindgen_func_elem_7522: (a: number, b: number, c: any) => void;
    readonly __wasm_bindgen_func_elem_7522_61: (a: number, b: number, c: any) => void;
    readonly __wbindgen_export: (a: number, b: number) => number;
    readonly __wbindgen_export2: (a: number, b: number, c: number, d: number) => number;
    readonly __wbindgen_export3: (a: number, b: number, c: number) => void;
    readonly __wbindgen_export4: (a: number) => void;
    readonly __wbindgen_export5: () => number;
    readonly __wbindgen_externrefs: WebAssembly.Table;
    readonly __wbindgen_export6: (a: number, b: number) => void;
    readonly __wbindgen_add_to_stack_pointer: (a: number) => number;
    readonly __wbindgen_export7: (a: number) => void;
    readonly __wbindgen_export8: (a: number, b: number) => void;
    readonly __wbindgen_start: () => void;
}

export type SyncInitInput = BufferSource | WebAssembly.Module;

/**
 * Instantiates the given `module`, which can either be bytes or
 * a precompiled `WebAssembly.Module`.
 *
 * @param {{ module: SyncInitInput }} module - Passing `SyncInitInput` directly is deprecated.
 *
 * @returns {InitOutput}
 */
export function initSync(module: { module: SyncInitInput } | SyncInitInput): InitOutput;

/**
 * If `module_or_path` is {RequestInfo} or {URL}, makes a request and
 * for everything else, calls `WebAssembly.instantiate` directly.
 *
 * @param {{ module_or_path: InitInput | Promise<InitInput> }} module_or_path - Passing `InitInput` directly is deprecated.
 *
 * @returns {Promise<InitOutput>}
 */
export default function __wbg_init (module_or_path: { module_or_path: InitInput | Promise<InitInput> } | InitInput | Promise<InitInput>): Promise<InitOutput>;
