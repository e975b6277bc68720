// What a click has told: a caption, and the ends of a distance.

import type { Viewer } from "../bindings/farfield_web.js";
import { add, fill } from "./dom";

export class InspectionPanel {
  private readonly caption: HTMLElement;
  private readonly line: HTMLElement;
  private readonly ends: HTMLElement[];

  constructor(parent: HTMLElement) {
    this.line = add(parent, "div", "tape");
    this.ends = [add(parent, "div", "end"), add(parent, "div", "end")];
    this.caption = add(parent, "dl", "caption card");
    this.caption.ariaLive = "polite";
    [this.line, this.caption, ...this.ends].forEach((element) => (element.hidden = true));
  }

  update(viewer: Viewer): void {
    const cells = viewer.caption();
    this.caption.hidden = cells.length === 0;
    // Left alone, its text can be selected and copied.
    if (cells.join("") !== this.caption.textContent) {
      fill(this.caption, cells);
    }
    const marks = viewer.marks();
    this.ends.forEach((end, index) => {
      end.hidden = marks.length <= 2 * index;
      end.style.translate = `${marks[2 * index] ?? 0}px ${marks[2 * index + 1] ?? 0}px`;
    });
    const [x = 0, y = 0, toX = 0, toY = 0] = marks;
    this.line.hidden = marks.length < 4;
    Object.assign(this.line.style, {
      translate: `${x}px ${y}px`,
      rotate: `${Math.atan2(toY - y, toX - x)}rad`,
      width: `${Math.hypot(toX - x, toY - y)}px`,
    });
  }
}
