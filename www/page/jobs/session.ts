// What is on screen, and the jobs that change it. A job that fails or is cancelled leaves the last result, and the
// settings that made it.

import { batch, computed, effect, signal, untracked } from "@preact/signals";
import type { Mesh, Options, Update } from "hermesh";
import type { Settings } from "../state/address.ts";
import { pause } from "../state/derived.ts";
import { type Sizing, scaleOfDownload, sizingOf } from "../state/lengths.ts";
import { announceError, dismiss } from "../state/notices.ts";
import {
  automatic,
  carriedOver,
  change,
  madeFor,
  SHAPING_NAMES,
  type Shaping,
  settings,
  shapingOf,
} from "../state/settings.ts";
import { begin, busy, end, showStage } from "./activity.ts";
import { Bench } from "./bench.ts";
import { offersFor } from "./offers.ts";
import { effectiveCrop, identityOf, joinScans, loadScan, nameOf, type Scan, type Source } from "./scan.ts";

export interface Result {
  bench: Bench;
  mesh: Mesh;
  /** The settings that made it. */
  shaping: Shaping;
  /** What the last added scan changed, if that is how the mesh came about. */
  update?: Update;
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

/** What to go back to, while a new scan has no result. */
let fallback: { result: Result; settings: Settings } | undefined;
let bench: Bench | undefined;
let loading = false;
/** The `recipe` that was last run. */
let attempted = "";

function optionsFor(meshed: Scan, all: Settings): Options {
  const { crop, unit, scale, ...options } = shapingOf(all);
  const within = effectiveCrop(meshed, crop);
  return { ...options, scale: scaleOfDownload(all), crop: within && [...within.min, ...within.max] };
}

/** Everything about the settings that would change the mesh. */
const recipe = computed(() => (scan.value ? JSON.stringify(optionsFor(scan.value, settings.value)) : ""));

/** The settings that `shown` stands for. */
function settingsOf(shown: Result): Settings {
  return { ...automatic(SHAPING_NAMES), ...shown.shaping, ...sizing.peek() };
}

function start(label: string, job: "mesh" | "load" | "edit"): AbortSignal {
  loading = job !== "mesh";
  editing.value = job === "edit";
  cancelled.value = false;
  // A warning about the address stays for the scan that the address opens.
  dismiss(({ tone }) => tone === "error" || result.peek() !== undefined);
  return begin(label);
}

/** Ends the job, with `outcome` on screen. Unless it `isNew`, the settings return to those that made it. */
function settle(outcome: Result | undefined, isNew = false): void {
  batch(() => {
    if (outcome) {
      if (isNew) sizing.value = sizingOf(settings.peek());
      else change(settingsOf(outcome));
      scan.value = outcome.bench.scan;
      bench = outcome.bench;
    }
    result.value = outcome;
    preview.value = undefined;
    fallback = undefined;
    loading = false;
    editing.value = false;
    attempted = recipe.peek();
    end();
  });
}

function giveUp(): void {
  batch(() => {
    if (fallback) settings.value = fallback.settings;
    settle(fallback?.result ?? result.peek());
  });
}

export function cancel(): void {
  giveUp();
  cancelled.value = true;
}

/** Meshes the scan with the present settings. */
export async function rebuild(): Promise<void> {
  const current = scan.peek();
  if (!current) return;
  const signal = start("Starting", "mesh");
  const [box, options] = [settings.peek().crop, optionsFor(current, settings.peek())];
  const isFirst = result.peek() === undefined && !current.erased;
  attempted = recipe.peek();
  try {
    if (bench?.scan === current)
      await pause(box === result.peek()?.shaping.crop ? SETTLE_MS.slider : SETTLE_MS.crop, signal);
    const used = bench?.scan === current ? bench : new Bench(current);
    bench = used;
    const showPreview = (coarse: Mesh): void => {
      preview.value = coarse;
    };
    const onPreview = isFirst && !preview.peek() ? showPreview : undefined;
    const mesh = await used.reconstruct(options, { signal, onProgress: showStage, onPreview });
    if (!signal.aborted) settle({ bench: used, mesh, shaping: shapingOf(settings.peek()) }, true);
  } catch (error) {
    if (signal.aborted) return;
    giveUp();
    announceError(error, current.name, isFirst ? offersFor(error, current.source, open, current.points) : {});
  }
}

/** Puts a scan on screen and meshes it. The last result is kept in case that fails. */
function replaceScan(next: Scan, nextSettings: Settings): void {
  const last = result.peek();
  if (last) fallback = { result: last, settings: settings.peek() };
  batch(() => {
    scan.value = next;
    result.value = undefined;
    preview.value = undefined;
    settings.value = nextSettings;
    void rebuild();
  });
}

/**
 * Puts the scan's edited points on screen and meshes them. They stay even if that is cancelled or fails, since they
 * are a person's work, and Undo takes them back.
 */
export async function revise(edit: (signal: AbortSignal) => Promise<Scan>): Promise<void> {
  const signal = start("Editing the points", "edit");
  try {
    const next = await edit(signal);
    signal.throwIfAborted();
    batch(() => {
      replaceScan(succeeding(next), settings.peek());
      fallback = undefined;
    });
  } catch (error) {
    if (signal.aborted) return;
    giveUp();
    announceError(error, "The points could not be edited");
  }
}

/** Lets changed points keep the up and the unit of the last mesh, until they have their own. */
function succeeding(next: Scan): Scan {
  return { ...next, earlier: result.peek()?.mesh.report ?? scan.peek()?.earlier };
}

/** Whether the present settings are meant for `source`: it is the first scan of a link, or the one they were made for. */
function suits(source: Source): boolean {
  const shown = scan.peek()?.source;
  if (shown) return source.files !== undefined && source.files === shown.files && source.columns === shown.columns;
  return madeFor.peek() === undefined || madeFor.peek() === identityOf(source);
}

export async function open(source: Source): Promise<void> {
  const signal = start(`Opening ${nameOf(source)}`, "load");
  try {
    const next = await loadScan(source, signal);
    signal.throwIfAborted();
    const { url, sample, columns, maxPoints, classes } = source;
    const kept = suits(source) ? settings.peek() : carriedOver(settings.peek());
    replaceScan(next, { ...kept, url, sample, columns, maxPoints, classes });
  } catch (error) {
    if (signal.aborted) return;
    giveUp();
    announceError(error, nameOf(source), offersFor(error, source, open));
  }
}

export function openFiles(files: File[]): void {
  const { columns, maxPoints, classes } = suits({ files }) ? settings.peek() : ({} as Settings);
  void open({ files, columns, maxPoints, classes });
}

/** Adds a further scan to the one on screen, recomputing only what it reaches where the method allows. */
export async function add(source: Source): Promise<void> {
  const base = scan.peek();
  if (!base) return open(source);
  const signal = start(`Opening ${nameOf(source)}`, "load");
  try {
    const further = await loadScan(Object.assign(source, { classes: base.source.classes }), signal);
    const whole = await joinScans(base, further, signal);
    const last = result.peek();
    const isCurrent = last && JSON.stringify(optionsFor(base, settingsOf(last))) === recipe.peek();
    if (!isCurrent || last.shaping.method === "exact") {
      return replaceScan(succeeding(whole), settings.peek());
    }
    const added = await last.bench.add(further, whole, { signal, onProgress: showStage });
    if (!signal.aborted) settle({ ...added, shaping: last.shaping });
  } catch (error) {
    if (signal.aborted) return;
    giveUp();
    announceError(error, nameOf(source), offersFor(error, source, add));
  }
}

export function rerunOnChange(): void {
  effect(() => {
    if (scan.value) madeFor.value = identityOf(scan.value.source);
  });
  effect(() => {
    if (recipe.value !== attempted && !loading) untracked(() => void rebuild());
  });
  effect(() => {
    const all = settings.value;
    if (result.value && !busy.value && recipe.value === attempted) sizing.value = sizingOf(all);
  });
}
