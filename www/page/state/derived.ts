// A signal whose value takes time to work out.

import { effect, type ReadonlySignal, signal, untracked } from "@preact/signals";

export type Work<T> = (abort: AbortSignal) => Promise<T>;

/**
 * `plan` reads signals and gives the work that they call for, or nothing. Whenever they change, the work under way
 * is aborted and the value is withdrawn until the new work is done. With `linger`, it stays until then.
 */
export function derived<T>(
  plan: () => Work<T> | undefined,
  onError: (error: unknown) => void,
  { linger = false } = {},
): ReadonlySignal<T | undefined> {
  const result = signal<T | undefined>(undefined);
  effect(() => {
    const work = plan();
    if (!work || !linger) result.value = undefined;
    if (!work) return;
    const controller = new AbortController();
    untracked(() => work(controller.signal)).then(
      (value) => {
        if (!controller.signal.aborted) result.value = value;
      },
      (error: unknown) => {
        if (!controller.signal.aborted) onError(error);
      },
    );
    return () => controller.abort();
  });
  return result;
}

/** Waits, unless aborted first. It keeps a dragged slider from starting work that the next step would cancel. */
export function pause(milliseconds: number, abort: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    setTimeout(resolve, milliseconds);
    abort.addEventListener("abort", () => reject(abort.reason), { once: true });
  });
}
