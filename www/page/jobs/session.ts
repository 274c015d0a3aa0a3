// What is on screen, and the jobs that change it. A job that fails or is cancelled leaves the last result, and the
// settings that made it.

import { batch, computed, effect, signal, untracked } from "@preact/signals";
import type { Mesh, Options, Update } from "hermesh";
import type { Settings } from "../state/address.ts";
import { pause } from "../state/derived.ts";
import { announceError, dismiss } from "../state/notices.ts";
import { carriedOver, change, madeFor, resetShaping, type Shaping, settings, shapingOf } from "../state/settings.ts";
import { begin, end, showStage } from "./activity.ts";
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
export const cancelled = signal(false);

/** What to go back to, while a new scan has no result. */
let fallback: { result: Result; settings: Settings } | undefined;
let bench: Bench | undefined;
let loading = false;
/** The `recipe` that was last run. */
let attempted = "";

/** Everything about the settings that would change the mesh. */
function recipeFor(meshed: Scan, { crop, ...options }: Shaping): string {
  return JSON.stringify([options, effectiveCrop(meshed, crop)]);
}

const recipe = computed(() => (scan.value ? recipeFor(scan.value, shapingOf(settings.value)) : ""));

function start(label: string, loads: boolean): AbortSignal {
  loading = loads;
  cancelled.value = false;
  // A warning about the address stays for the scan that the address opens.
  dismiss(({ tone }) => tone === "error" || result.peek() !== undefined);
  return begin(label);
}

/** Ends the job, with `outcome` on screen. */
function settle(outcome: Result | undefined): void {
  batch(() => {
    if (outcome) {
      resetShaping();
      change(outcome.shaping);
      scan.value = outcome.bench.scan;
      bench = outcome.bench;
    }
    result.value = outcome;
    preview.value = undefined;
    fallback = undefined;
    loading = false;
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
  const signal = start("Starting", false);
  const { crop: box, ...options } = shapingOf(settings.peek());
  const within = effectiveCrop(current, box);
  const crop: Options["crop"] = within && [...within.min, ...within.max];
  const isFirst = result.peek() === undefined;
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
    const mesh = await used.reconstruct({ ...options, crop }, { signal, onProgress: showStage, onPreview });
    if (!signal.aborted) settle({ bench: used, mesh, shaping: shapingOf(settings.peek()) });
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

/** Whether the present settings are meant for `source`: it is the first scan of a link, or the one they were made for. */
function suits(source: Source): boolean {
  const shown = scan.peek()?.source;
  if (shown) return source.files !== undefined && source.files === shown.files && source.columns === shown.columns;
  return madeFor.peek() === undefined || madeFor.peek() === identityOf(source);
}

export async function open(source: Source): Promise<void> {
  const signal = start(`Opening ${nameOf(source)}`, true);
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
  const signal = start(`Opening ${nameOf(source)}`, true);
  try {
    const further = await loadScan(Object.assign(source, { classes: base.source.classes }), signal);
    const whole = await joinScans(base, further, signal);
    const last = result.peek();
    if (!last || recipeFor(base, last.shaping) !== recipe.peek() || last.shaping.method === "exact") {
      return replaceScan(whole, settings.peek());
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
}
