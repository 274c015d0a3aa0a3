// Keeps what is on screen in step with what the controls ask for. The controls only change the order and the settings.
// One job at a time works toward those, and if it fails or is cancelled, they return to what made the screen.

import { batch, computed, effect, signal, untracked } from "@preact/signals";
import type { Mesh, Options, Update } from "hermesh";
import { scaleOf } from "../geometry/placement.ts";
import type { Settings } from "../state/address.ts";
import { pause } from "../state/derived.ts";
import { correct } from "../state/history.ts";
import { inputs, nameOf } from "../state/inputs.ts";
import { type Sizing, scaleOfDownload, sizingOf, unitOfDownload } from "../state/lengths.ts";
import { announce, announceError, dismiss } from "../state/notices.ts";
import { addsTo, arrangesAlike, isSameOrder, ORDER_NAMES, type Order, order } from "../state/order.ts";
import { change, SHAPING_NAMES, type Shaping, settings, shapingOf, valuesIn } from "../state/settings.ts";
import { amount, inScanUnits } from "../ui/words.ts";
import { begin, busy, end, idle, showStage } from "./activity.ts";
import { beforeAdding, furtherPoints, makeRoomFor } from "./adding.ts";
import { Bench } from "./bench.ts";
import { offersFor } from "./offers.ts";
import { NoSuchClasses } from "./reading.ts";
import { assemble, effectiveCrop, type Scan } from "./scan.ts";

export interface Result {
  bench: Bench;
  mesh: Mesh;
  /** The settings that made it. */
  shaping: Shaping;
  /** What the last added scan changed, if that is how the mesh came about. */
  update?: Update;
}

/** A state of the screen, with the controls as they were for it. */
interface Standing {
  order: Order;
  settings: Settings;
  scan?: Scan;
  result?: Result;
}

/** A dragged slider's next step comes sooner than this. A new crop box sorts the points again, so it waits longer. */
const SETTLE_MS = { slider: 60, crop: 250 };

export const scan = signal<Scan | undefined>(undefined);
/** The last mesh of `scan`. */
export const result = signal<Result | undefined>(undefined);
/** A coarse mesh of `scan`, until it has a result. */
export const preview = signal<Mesh | undefined>(undefined);
/** Erasing points takes a moment and cannot be cancelled, since the history has moved on by then. */
export const editing = signal(false);
export const cancelled = signal(false);
/** What the last mesh's lengths mean. That can change without a new mesh, as when another format is chosen. */
export const sizing = signal<Sizing>({});

/** What a failure or a cancel goes back to. */
let standing: Standing = { order: order.peek(), settings: settings.peek() };
/** What the last job set out for. It has no recipe until its points are ready, and then takes the latest. */
let pursued: { order: Order; recipe?: string } = { order: order.peek(), recipe: "" };
let setbacks = 0;
let bench: Bench | undefined;

function optionsFor(meshed: Scan, all: Settings): Options {
  const { crop, unit, scale, ...options } = shapingOf(all);
  const within = effectiveCrop(meshed, crop);
  return { ...options, scale: scaleOfDownload(all), crop: within && [...within.min, ...within.max] };
}

/** Everything about the settings that would change the mesh. */
function recipeOf(meshed: Scan | undefined, all: Settings): string {
  return meshed ? JSON.stringify(optionsFor(meshed, all)) : "";
}

const recipe = computed(() => recipeOf(scan.value, settings.value));

/** The last mesh, if the present settings would make it of its own points. */
function currentResult(): Result | undefined {
  const isCurrent = recipeOf(standing.scan, standing.settings) === recipeOf(standing.scan, settings.peek());
  return isCurrent ? standing.result : undefined;
}

/** Ends the job, with these on screen for the present controls. */
function settle(points: Scan | undefined, outcome: Result | undefined): void {
  batch(() => {
    standing = { order: points?.order ?? order.peek(), settings: settings.peek(), scan: points, result: outcome };
    scan.value = points;
    result.value = outcome;
    preview.value = undefined;
    editing.value = false;
    if (outcome) {
      bench = outcome.bench;
      sizing.value = sizingOf(settings.peek());
    }
    pursued = { order: standing.order, recipe: recipe.peek() };
    end();
  });
}

/** How the scan is viewed stays as it is, and so do the mesh's settings where there is no mesh to return to. */
function giveUp(): void {
  const { order: former, settings: all } = standing;
  const names = [...ORDER_NAMES, ...(standing.result ? [...SHAPING_NAMES, "format" as const] : [])];
  batch(() => {
    if (former.inputs[0] === inputs.peek()[0]) change(valuesIn(all, names));
    else settings.value = all;
    inputs.value = former.inputs;
    correct(editing.peek() ? { erased: former.erased } : { pairs: former.pairs });
    settle(standing.scan, standing.result);
  });
}

export function cancel(): void {
  setbacks++;
  giveUp();
  cancelled.value = true;
}

/** Waits until the screen shows what the controls ask for. Says no if that failed or was cancelled. */
export async function caughtUp(): Promise<boolean> {
  const before = setbacks;
  await idle();
  return setbacks === before;
}

/** Puts changed points on screen. Erased ones stay even if their mesh is given up, since they are a person's work. */
function show(next: Scan): void {
  const last = scan.peek();
  const isSameOpening = last?.order.inputs[0] === next.order.inputs[0];
  // Changed points keep the up and the unit of the last mesh, until they have their own.
  next.earlier = isSameOpening ? (result.peek()?.mesh.report ?? last.earlier) : undefined;
  batch(() => {
    if (last && addsTo(last.order, next.order)) makeRoomFor(last, next);
    if (editing.peek() || !standing.result) standing = { order: next.order, settings: settings.peek(), scan: next };
    scan.value = next;
    result.value = undefined;
    preview.value = undefined;
    editing.value = false;
  });
}

/** Recomputes only what an added scan reaches, and says whether that could be done. */
async function grow(next: Scan, signal: AbortSignal): Promise<boolean> {
  const last = currentResult();
  const further = last && last === result.peek() && (await furtherPoints(last, next, signal));
  signal.throwIfAborted();
  if (!further || last !== currentResult()) return false;
  pursued.recipe = recipe.peek();
  // Points that the open model refuses, as when they lie far off, may still suit a new one.
  const added = await last.bench.add(further, next, { signal, onProgress: showStage }).catch(() => undefined);
  signal.throwIfAborted();
  if (!added) {
    pursued.recipe = undefined;
    return false;
  }
  settle(next, { ...added, shaping: last.shaping });
  return true;
}

async function mesh(current: Scan, signal: AbortSignal): Promise<void> {
  const [box, options] = [settings.peek().crop, optionsFor(current, settings.peek())];
  pursued.recipe = recipe.peek();
  if (bench?.scan === current) {
    await pause(box === result.peek()?.shaping.crop ? SETTLE_MS.slider : SETTLE_MS.crop, signal);
  }
  const used = bench?.scan === current ? bench : new Bench(current);
  bench = used;
  const showPreview = (coarse: Mesh): void => {
    preview.value = coarse;
  };
  const onPreview = result.peek() || preview.peek() || current.drawn ? undefined : showPreview;
  const made = await used.reconstruct(options, { signal, onProgress: showStage, onPreview });
  signal.throwIfAborted();
  settle(current, { bench: used, mesh: made, shaping: shapingOf(settings.peek()) });
}

/** The package words its refusals in the scan's unit, which the last mesh may not have. */
function unitsIn(error: unknown): string | undefined {
  const report = result.peek()?.mesh.report;
  const scale = report && /\d/.test(String(error)) ? scaleOf(report) : 1;
  return scale === 1 ? undefined : inScanUnits(`${amount(scale)} ${unitOfDownload(sizing.peek()) ?? "units"}`);
}

function fail(error: unknown, wanted: Order): void {
  const [all, points, name] = [settings.peek(), scan.peek(), nameOf(wanted.inputs)];
  if (error instanceof NoSuchClasses) {
    change({ classes: undefined });
    const text = `The choice of classes (${wanted.classes?.join(", ")}) does not suit ${name}, which has no such points.`;
    announce({ tone: "warning", text, advice: "All but noise are used instead." });
    return;
  }
  const isOfPoints = !editing.peek() && !(result.peek() && points && isSameOrder(points.order, wanted));
  const earlier = beforeAdding(wanted.inputs);
  setbacks++;
  // A scan that was added just before this one is still wanted.
  if (earlier && earlier !== standing.order.inputs && wanted.inputs !== standing.order.inputs) inputs.value = earlier;
  else giveUp();
  const read = points && isSameOrder(points.order, wanted) ? points : undefined;
  announceError(error, name, isOfPoints ? offersFor(error, wanted.inputs, all, read) : { units: unitsIn(error) });
}

/** Works toward what the controls ask for, in place of the job under way. */
export async function pursue(): Promise<void> {
  const [wanted, shown] = [order.peek(), scan.peek()];
  cancelled.value = false;
  if (standing.scan && isSameOrder(standing.order, wanted) && currentResult()) {
    return settle(standing.scan, standing.result);
  }
  const ready = shown && isSameOrder(shown.order, wanted) ? shown : undefined;
  const isErasing = !ready && shown !== undefined && arrangesAlike(shown.order, wanted);
  pursued = { order: wanted };
  editing.value = isErasing;
  // A warning about the address stays for the scan that the address opens.
  dismiss(({ tone }) => tone === "error" || result.peek() !== undefined);
  const signal = begin(ready ? "Starting" : isErasing ? "Editing the points" : `Opening ${nameOf(wanted.inputs)}`);
  try {
    const next = ready ?? (await assemble(wanted, shown, signal));
    if (!ready) {
      if (await grow(next, signal)) return;
      signal.throwIfAborted();
      show(next);
    }
    await mesh(next, signal);
  } catch (error) {
    if (!signal.aborted) fail(error, wanted);
  }
}

export function followControls(): void {
  effect(() => {
    const [wanted, asked, all] = [order.value, recipe.value, settings.value];
    const isMet = isSameOrder(wanted, pursued.order) && asked === (pursued.recipe ?? asked);
    if (!isMet && wanted.inputs.length > 0) untracked(() => void pursue());
    else if (!busy.peek()) {
      standing.settings = all;
      if (result.peek()) sizing.value = sizingOf(all);
    }
  });
}
