// All that lies over the picture: a hint, a few buttons, the stick, messages and panels.

import type { Viewer } from "../bindings/farfield_web.js";
import type { Act } from "./controls";
import { add, addButton, fill, show } from "./dom";
import { InspectionPanel } from "./inspection";
import { PlanPanel } from "./plan";

const KEYS = [
  ["W A S D", "walk; with Shift, run"],
  ["Drag, arrows", "look"],
  ["Click", "go there, and see what it is"],
  ["I", "measure between two clicks"],
  ["Space", "fly, or walk again"],
  ["Q E", "fly down, up"],
  ["L", "floor plan; [ ] change storey"],
  ["Wheel, - +", "speed"],
  ["M", "next method"],
  ["T", "tint near against far"],
  ["Home", "back to the start"],
  ["O", "these keys, and figures"],
];
const HINT = "W A S D to walk, drag to look, click to go there";
const TOUCH_HINT = "Drag to look, tap to go there, and push the stick to walk";
/** In milliseconds. */
const WARNING_TIME = 12_000;

export class Overlay {
  private readonly controls: HTMLElement;
  private readonly hint: HTMLElement;
  private readonly buttons: Record<"fly" | "measure" | "plan" | "help", HTMLButtonElement>;
  private readonly stick: HTMLElement;
  private readonly knob: HTMLElement;
  private readonly help: HTMLElement;
  private readonly figures: HTMLElement;
  private readonly plan: PlanPanel;
  private readonly inspection: InspectionPanel;
  private readonly notice: HTMLElement;
  private readonly message: HTMLElement;
  private trouble?: string;
  private warning?: string;
  private warningTimer?: number;

  constructor(root: HTMLElement, act: Act) {
    this.controls = add(root, "div", "controls");
    add(this.controls, "div", "progress");
    const isTouch = matchMedia("(pointer: coarse)").matches;
    this.hint = add(this.controls, "p", "hint card", isTouch ? TOUCH_HINT : HINT);
    this.stick = add(this.controls, "div", "stick");
    this.knob = add(this.stick, "div", "knob");
    this.inspection = new InspectionPanel(this.controls);
    const bar = add(this.controls, "div", "buttons");
    const key = (code: string) => () => act((viewer) => viewer.keyDown(code));
    this.buttons = {
      plan: addButton(bar, "Plan", key("KeyL")),
      measure: addButton(bar, "Measure", key("KeyI")),
      fly: addButton(bar, "Fly", key("Space")),
      help: addButton(bar, "?", () => act(() => this.toggleHelp())),
    };
    this.buttons.help.ariaLabel = "Keys and figures";
    this.help = add(this.controls, "section", "help card");
    this.help.hidden = true;
    fill(add(this.help, "dl", "keys"), KEYS.flat());
    this.figures = add(this.help, "dl");
    this.plan = new PlanPanel(this.controls, act);
    this.notice = add(root, "p", "notice card");
    this.notice.role = "status";
    this.message = add(root, "p", "message");
    this.showNotice();
    show(this.message, "Loading…");
  }

  set hasControls(value: boolean) {
    this.controls.hidden = !value;
  }

  toggleHelp(): void {
    this.help.hidden = !this.help.hidden;
  }

  dismissHint(): void {
    this.hint.hidden = true;
  }

  dismissLoading(): void {
    show(this.message);
  }

  /** The cause of an outage, or nothing once it is over. */
  showTrouble(cause?: string): void {
    this.trouble = cause && `Waiting for the network: ${cause}.`;
    this.showNotice();
  }

  showWarning(warning: string): void {
    this.warning = warning;
    this.showNotice();
    clearTimeout(this.warningTimer);
    this.warningTimer = setTimeout(() => {
      this.warning = undefined;
      this.showNotice();
    }, WARNING_TIME);
  }

  showError(message: string): void {
    this.message.role = "alert";
    show(this.message, message);
  }

  update(viewer: Viewer): void {
    const { fly, measure, plan, help } = this.buttons;
    fly.hidden = measure.hidden = plan.hidden = !viewer.hasGeometry();
    fly.ariaPressed = String(viewer.isFlying());
    measure.ariaPressed = String(viewer.isMeasuring());
    plan.ariaPressed = String(viewer.isPlanOpen());
    help.ariaPressed = String(!this.help.hidden);
    this.plan.update(viewer);
    this.inspection.update(viewer);
    if (!this.help.hidden) {
      fill(this.figures, [...viewer.figures(), "Triangles", viewer.triangles().toLocaleString("en")]);
    }
    const stick = viewer.stick();
    const [x = 0, y = 0, knobX = 0, knobY = 0] = stick ?? [];
    this.stick.classList.toggle("held", Boolean(stick));
    Object.assign(this.stick.style, stick ? { left: `${x}px`, top: `${y}px` } : { left: "", top: "" });
    this.knob.style.translate = `${knobX - x}px ${knobY - y}px`;
  }

  private showNotice(): void {
    show(this.notice, this.trouble ?? this.warning);
  }
}
