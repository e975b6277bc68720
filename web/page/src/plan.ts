// The floor plan, with a button for each storey.

import type { Viewer } from "../bindings/farfield_web.js";
import type { Act } from "./controls";
import { add, addButton, show } from "./dom";

export class PlanPanel {
  private readonly panel: HTMLElement;
  private readonly waiting: HTMLElement;
  private readonly sheet: HTMLElement;
  private readonly canvas: HTMLCanvasElement;
  private readonly marker: HTMLElement;
  private readonly storeys: HTMLElement;
  /** The storey that the canvas shows. */
  private drawn?: number;

  constructor(
    parent: HTMLElement,
    private readonly act: Act,
  ) {
    this.panel = add(parent, "section", "plan card");
    this.panel.ariaLabel = "Floor plan";
    this.panel.hidden = true;
    this.waiting = add(this.panel, "p");
    this.sheet = add(this.panel, "div", "sheet");
    this.canvas = add(this.sheet, "canvas");
    this.marker = add(this.sheet, "div", "marker");
    this.storeys = add(this.panel, "div", "storeys");
    this.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const { clientWidth, clientHeight } = this.canvas;
      act((viewer) => viewer.goByPlan(this.drawn ?? 0, offsetX / clientWidth, offsetY / clientHeight));
    });
  }

  update(viewer: Viewer): void {
    this.panel.hidden = !viewer.isPlanOpen();
    const plan = viewer.plan();
    show(this.waiting, plan ? "" : "Finding the storeys…");
    this.sheet.hidden = !plan || (this.drawn === undefined && plan.width === 0);
    if (!plan) {
      return;
    }
    const { storeys, storey, width, marker } = plan;
    plan.free();
    if (this.storeys.childElementCount === 0) {
      storeys.forEach((height, index) => addButton(this.storeys, `${height.toFixed(1)} m`, () => this.act((it) => it.goByPlan(index))));
    }
    [...this.storeys.children].forEach((button, index) => (button.ariaPressed = String(index === storey)));
    const pixels = storey === this.drawn ? undefined : viewer.planPixels();
    if (pixels) {
      const image = new ImageData(new Uint8ClampedArray(pixels), width);
      [this.canvas.width, this.canvas.height, this.drawn] = [image.width, image.height, storey];
      this.canvas.getContext("2d")?.putImageData(image, 0, 0);
    }
    this.sheet.classList.toggle("stale", storey !== this.drawn);
    const [x = 0, y = 0, heading = 0] = marker;
    const percent = (share: number): string => `${100 * Math.min(Math.max(share, 0), 1)}%`;
    Object.assign(this.marker.style, { left: percent(x), top: percent(y), rotate: `${heading}rad` });
  }
}
