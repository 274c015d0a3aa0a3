// Turns the mouse, a finger and the keys into the two things that a tool takes: a place on the canvas, and a stroke.

import type { Signal } from "@preact/signals";
import { clamp } from "../geometry/box.ts";
import type { Vec2 } from "../geometry/lasso.ts";
import { ARROWS } from "./rig.ts";

/** All places are in CSS pixels. */
export interface Gestures {
  /** The keyboard's place, which starts in the middle. */
  crosshair: Signal<Vec2 | undefined>;
  /** The stroke that is being drawn. */
  trail: Signal<Vec2[]>;
  onPlace: (pixel: Vec2) => void;
  /** Without this, a drag is left to the camera. */
  onStroke?: (pixels: Vec2[]) => void;
}

/** A press that strays further than this is a drag. A finger wobbles more than a mouse. */
const WOBBLE_PIXELS = { mouse: 4, finger: 10 };
const STROKE_STEP_PIXELS = 3;
const KEY_STEP_PIXELS = { plain: 10, shifted: 1 };

const apart = (a: Vec2, b: Vec2): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

function listenToPointers(
  canvas: HTMLCanvasElement,
  { trail, onPlace, onStroke }: Gestures,
  signal: AbortSignal,
): void {
  let press: { id: number; path: Vec2[]; isDrag: boolean } | undefined;
  const pixelOf = ({ clientX, clientY }: PointerEvent): Vec2 => {
    const { left, top } = canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const forget = (): void => {
    press = undefined;
    trail.value = [];
  };
  const down = (event: PointerEvent): void => {
    forget();
    // A second finger or another button moves the camera.
    if (event.isPrimary && event.button === 0) press = { id: event.pointerId, path: [pixelOf(event)], isDrag: false };
  };
  const move = (event: PointerEvent): void => {
    if (press?.id !== event.pointerId) return;
    const [{ path }, pixel] = [press, pixelOf(event)];
    press.isDrag ||= apart(path[0], pixel) > WOBBLE_PIXELS[event.pointerType === "mouse" ? "mouse" : "finger"];
    if (!onStroke || !press.isDrag || apart(path[path.length - 1], pixel) < STROKE_STEP_PIXELS) return;
    path.push(pixel);
    trail.value = [...path];
  };
  const up = (event: PointerEvent): void => {
    if (press?.id !== event.pointerId) return;
    const { path, isDrag } = press;
    forget();
    if (!isDrag) onPlace(path[0]);
    else if (path.length > 2) onStroke?.(path);
  };
  canvas.addEventListener("pointerdown", down, { signal });
  canvas.addEventListener("pointermove", move, { signal });
  canvas.addEventListener("pointerup", up, { signal });
  canvas.addEventListener("pointercancel", forget, { signal });
  // Chrome would take a quick stroke for a fling, and swallow the next tap to stop that.
  canvas.addEventListener("touchmove", (event) => event.preventDefault(), { signal, passive: false });
  signal.addEventListener("abort", forget);
}

function listenToKeys(canvas: HTMLCanvasElement, { crosshair, onPlace }: Gestures, signal: AbortSignal): void {
  const press = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const size: Vec2 = [canvas.clientWidth, canvas.clientHeight];
    const from: Vec2 = crosshair.peek() ?? [size[0] / 2, size[1] / 2];
    const arrow = ARROWS[event.key];
    const step = KEY_STEP_PIXELS[event.shiftKey ? "shifted" : "plain"];
    if (arrow) crosshair.value = from.map((value, axis) => clamp(value + step * arrow[axis], 0, size[axis])) as Vec2;
    else if (event.key !== "Enter" && event.key !== " ") return;
    else if (!event.repeat) onPlace(from);
    event.preventDefault();
    // The camera would take the arrows too.
    event.stopImmediatePropagation();
  };
  canvas.addEventListener("keydown", press, { signal, capture: true });
}

/** Gives the function that stops listening. */
export function listenForGestures(canvas: HTMLCanvasElement, gestures: Gestures): () => void {
  const controller = new AbortController();
  listenToPointers(canvas, gestures, controller.signal);
  listenToKeys(canvas, gestures, controller.signal);
  return () => controller.abort();
}
