// Making elements. Text is only ever set as text, so nothing from a database can become markup.

export function add<K extends keyof HTMLElementTagNameMap>(parent: ParentNode, tag: K, name = "", text = ""): HTMLElementTagNameMap[K] {
  const element = parent.appendChild(document.createElement(tag));
  element.className = name;
  element.textContent = text;
  return element;
}

/** Sets an element's text, and hides it if there is none. */
export function show(element: HTMLElement, text = ""): void {
  if (element.textContent !== text) {
    element.textContent = text;
  }
  element.hidden = text === "";
}

export function addButton(parent: ParentNode, text: string, onClick: () => void): HTMLButtonElement {
  const button = add(parent, "button", "", text);
  button.addEventListener("click", (event) => {
    onClick();
    // After a click or a tap, Space must go on meaning "fly", not this button.
    if (event.detail > 0) {
      ((button.getRootNode() as ShadowRoot).host as HTMLElement).focus({ preventScroll: true });
    }
  });
  return button;
}

/** Fills a list of terms with labels and values, one after the other. */
export function fill(list: HTMLElement, cells: string[]): void {
  list.replaceChildren();
  cells.forEach((text, index) => add(list, index % 2 === 0 ? "dt" : "dd", "", text));
}
