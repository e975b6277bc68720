// Passes keys, the mouse and fingers on to a viewer.

import type { Viewer } from "../bindings/farfield_web.js";

/** Runs something with the viewer, if there is one yet, and has a frame follow. */
export type Act = (action: (viewer: Viewer) => void) => void;

function fillsPage(element: HTMLElement): boolean {
  return element.clientWidth * element.clientHeight > 0.9 * innerWidth * innerHeight;
}

/** `onKey` says whether a key was one of the page's own. */
export function listenToKeys(host: HTMLElement, act: Act, onKey: (code: string) => boolean, signal: AbortSignal): void {
  const down = (event: KeyboardEvent): void => {
    // On someone else's page, keys are that page's until the viewer is clicked.
    const isOurs = event.target === host || (event.target === document.body && fillsPage(host));
    const pressesButton = event.code === "Space" && event.composedPath()[0] instanceof HTMLButtonElement;
    if (!isOurs || pressesButton || event.ctrlKey || event.metaKey || event.altKey) {
      return;
    }
    act((viewer) => {
      const isToggle = ["Space", "KeyI", "KeyL", "KeyM", "KeyO", "KeyT"].includes(event.code);
      if ((event.repeat && isToggle) || onKey(event.code) || viewer.keyDown(event.code)) {
        event.preventDefault();
      }
    });
  };
  addEventListener("keydown", down, { signal });
  addEventListener("keyup", (event) => act((viewer) => viewer.keyUp(event.code)), { signal });
  addEventListener("blur", () => act((viewer) => viewer.releaseAll()), { signal });
}

export function listenToPointers(host: HTMLElement, surface: HTMLElement, act: Act, signal: AbortSignal): void {
  const place = (event: PointerEvent): [number | undefined, number, number] => {
    const { left, top } = surface.getBoundingClientRect();
    const finger = event.pointerType === "mouse" ? undefined : event.pointerId;
    return [finger, event.clientX - left, event.clientY - top];
  };
  const on = (type: "pointerdown" | "pointermove" | "pointerup" | "pointercancel", handle: (event: PointerEvent) => void): void =>
    surface.addEventListener(type, handle, { signal });

  on("pointerdown", (event) => {
    if (event.button === 0) {
      host.focus({ preventScroll: true });
      act((viewer) => viewer.press(...place(event)));
      if (event.isTrusted) {
        surface.setPointerCapture(event.pointerId);
      }
    }
  });
  on("pointermove", (event) => {
    if (event.buttons !== 0) {
      act((viewer) => viewer.drag(...place(event)));
    }
  });
  on("pointerup", (event) => act((viewer) => viewer.release(place(event)[0])));
  on("pointercancel", (event) => act((viewer) => viewer.cancel(place(event)[0])));
  const wheel = (event: WheelEvent): void => {
    if (!event.ctrlKey && (document.activeElement === host || fillsPage(host))) {
      event.preventDefault();
      act((viewer) => viewer.changeSpeed(-event.deltaY / (event.deltaMode === 0 ? 100 : 3)));
    }
  };
  surface.addEventListener("wheel", wheel, { signal, passive: false });
}
