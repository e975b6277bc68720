// A view as text: `eye=X,Y,Z&target=X,Y,Z`, with optional `fov`, `ui=off` and `effects`.

export interface Address {
  /** The eye, then the target. */
  view?: Float64Array;
  fov?: number;
  hasControls: boolean;
  effects: string;
}

function point(text: string | null): number[] | undefined {
  const numbers = text?.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
  return numbers?.length === 3 && numbers.every((it) => Math.abs(it) < 1e15) ? numbers : undefined;
}

/** What makes no sense is left out, so a mangled link still opens. */
export function parse(text: string): Address {
  const fields = new URLSearchParams(text.replace(/^#/, ""));
  const [eye, target] = [point(fields.get("eye")), point(fields.get("target"))];
  const fov = Number(fields.get("fov"));
  const isView = eye && target && eye.some((at, axis) => Math.abs(at - (target[axis] ?? at)) > 1e-12);
  return {
    view: isView ? new Float64Array([...eye, ...target]) : undefined,
    fov: fov >= 1 && fov <= 170 ? fov : undefined,
    hasControls: fields.get("ui") !== "off",
    effects: fields.get("effects") ?? "auto",
  };
}

/** Puts a view into the page's address, unless the page has another use for its fragment. */
export function publish(view: Float64Array): void {
  const fields = location.hash.slice(1).split("&").filter(Boolean);
  if (!fields.every((field) => /^(eye|target|fov|ui|effects)=/.test(field))) {
    return;
  }
  // The target is a metre away, so this keeps a hundredth of a millimetre in any unit.
  const metre = Math.hypot(...view.slice(0, 3).map((at, axis) => at - (view[3 + axis] ?? at)));
  const decimals = Math.min(Math.max(5 - Math.round(Math.log10(metre)), 0), 20);
  const text = (at: Float64Array): string => Array.from(at, (it) => Number(it.toFixed(decimals))).join(",");
  const others = fields.filter((field) => !/^(eye|target)=/.test(field));
  const url = new URL(location.href);
  url.hash = [`eye=${text(view.slice(0, 3))}`, `target=${text(view.slice(3))}`, ...others].join("&");
  history.replaceState(history.state, "", url);
}
