// The one main job that may be under way: reading, aligning, reconstructing or adding a scan.

import { computed, effect, signal } from "@preact/signals";
import { type Progress, type Runtime, type Stage, start } from "hermesh";
import { announceError } from "../state/notices.ts";
import { optionsThatAre } from "../state/options.ts";
import { settings } from "../state/settings.ts";

export interface Activity {
  label: string;
  /** Of the whole job, when that is known. */
  fraction?: number;
}

/** Each stage's words, and the stretch of the progress bar that it typically takes. */
const STAGES: Record<Stage, [label: string, from: number, to: number]> = {
  read: ["Reading", 0, 1],
  index: ["Sorting the points", 0, 0.1],
  survey: ["Measuring spacing and noise", 0.1, 0.22],
  normals: ["Working out the normals", 0.22, 0.45],
  centers: ["Fitting the field", 0.45, 0.58],
  contour: ["Building the surface", 0.58, 0.9],
  clean: ["Finishing the mesh", 0.9, 1],
};

/** A solid, a budget or a texture leaves the stages before the last this share of their stretches. */
const BEFORE_FINISHING = 0.35;

export const activity = signal<Activity | undefined>(undefined);
export const busy = computed(() => activity.value !== undefined);
/** What the package runs on, once it has started. */
export const runtime = signal<Runtime | undefined>(undefined);

let current: AbortController | undefined;
/** Aborted whenever a main job begins. */
let calm = new AbortController();
let sideJobs: Promise<unknown> = Promise.resolve();

/** Starts the package, and asks again after each job, since one that crashes may leave it on one thread. */
export function followRuntime(): void {
  effect(() => {
    if (busy.value || runtime.peek()?.threaded === false) return;
    start().then(
      (started) => {
        runtime.value = started;
      },
      (error: unknown) => announceError(error, "Hermesh could not start"),
    );
  });
}

/** Begins a main job in place of the one under way. */
export function begin(label: string): AbortSignal {
  current?.abort();
  current = new AbortController();
  calm.abort();
  calm = new AbortController();
  activity.value = { label };
  return current.signal;
}

/** Ends the main job, aborting whatever is left of it. */
export function end(): void {
  current?.abort();
  activity.value = undefined;
}

/** Names the next part of a job, and gives the function that shows how much of that part is done. */
export function showPart(label: string, signal: AbortSignal): (fraction: number) => void {
  const show = (fraction: number): void => {
    if (!signal.aborted) activity.value = { label, fraction };
  };
  show(0);
  return show;
}

export function showStage({ stage, fraction }: Progress): void {
  const [label, from, to] = STAGES[stage];
  const squeeze = optionsThatAre("slow").some((name) => settings.peek()[name]) ? BEFORE_FINISHING : 1;
  const [start, end] = [from * squeeze, to === 1 ? 1 : to * squeeze];
  activity.value = { label, fraction: start + (end - start) * fraction };
}

/** Waits until no main job is under way. */
export async function idle(): Promise<void> {
  while (busy.peek()) {
    let stop = (): void => {};
    await new Promise<void>((resolve) => {
      stop = effect(() => void (busy.value || resolve()));
    });
    stop();
  }
}

/**
 * Runs work that asks the package about the mesh on screen: one at a time, and only between main jobs. A main job
 * interrupts it, and it starts again afterwards if it is still wanted.
 */
export function betweenJobs<T>(abort: AbortSignal, work: (signal?: AbortSignal) => Promise<T>): Promise<T> {
  const attempt = async (): Promise<T> => {
    await idle();
    abort.throwIfAborted();
    const interrupted = calm.signal;
    try {
      // On one thread an abort ends the worker, and the open model with it. That costs more than waiting.
      return await work(runtime.peek()?.threaded ? AbortSignal.any([abort, interrupted]) : undefined);
    } catch (error) {
      if (!interrupted.aborted) throw error;
      return attempt();
    }
  };
  const result = sideJobs.then(attempt);
  sideJobs = result.catch(() => {});
  return result;
}
