// The custom element, `<farfield-viewer src="model.ffdb">`. docs/browser.md describes it.

import { add } from "./dom";
import { Session } from "./session";
import style from "./style.css";

type Point = [number, number, number];

export interface View {
  eye: Point;
  target: Point;
}

const sheet = new CSSStyleSheet();
sheet.replaceSync(style);

class FarfieldViewer extends HTMLElement {
  static readonly observedAttributes = ["src"];
  private readonly root = this.attachShadow({ mode: "open" });
  private session?: Session;

  /** Where the eye is, and what it looks at. There is none while the viewer is opening. */
  get view(): View | undefined {
    const numbers = this.session?.view;
    return numbers && { eye: [...numbers.slice(0, 3)] as Point, target: [...numbers.slice(3)] as Point };
  }

  /** Puts the eye somewhere at once. Before the first picture, use the `start` attribute. */
  goTo({ eye, target }: View): void {
    const numbers = new Float64Array([...eye, ...target]);
    if (numbers.length !== 6 || !numbers.every(Number.isFinite) || eye.join() === target.join()) {
      throw new RangeError("a view needs an eye and a target that differ");
    }
    this.session?.goTo(numbers);
  }

  connectedCallback(): void {
    this.root.adoptedStyleSheets = [sheet];
    this.tabIndex = Math.max(this.tabIndex, 0);
    this.restart();
  }

  disconnectedCallback(): void {
    this.session?.close();
    this.session = undefined;
  }

  attributeChangedCallback(): void {
    if (this.session) {
      this.restart();
    }
  }

  private restart(): void {
    this.session?.close();
    this.root.replaceChildren();
    delete this.dataset.error;
    this.session = new Session(this, add(this.root, "div", "view"));
  }
}

if (!customElements.get("farfield-viewer")) {
  customElements.define("farfield-viewer", FarfieldViewer);
}
