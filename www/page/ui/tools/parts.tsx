// What the tools' cards share.

import type { VNode } from "preact";
import { missed } from "../../tools/sketch.ts";

export const TOOL_KEYS =
  "By keyboard: the arrows move the crosshair, Enter places it, W, A, S and D turn the view, and Escape ends.";

export const LASSO_KEYS = "Delete erases, and Shift with Delete keeps.";

export const PAIR_KEYS = "Tab goes on to the other view, and Shift with Tab back.";

export function focusView(): void {
  document.querySelector<HTMLElement>("canvas:not([hidden])")?.focus();
}

/** What to do next, or why the last try came to nothing. Screen readers say it as it changes. */
export function Prompt({ children, problem }: { children: string; problem?: string }): VNode {
  const fault = missed.value ? "There is nothing at that place. Pick one on the scan." : problem;
  return (
    <p class={fault ? "prompt refused" : "prompt"} aria-live="polite">
      {fault ?? children}
    </p>
  );
}
