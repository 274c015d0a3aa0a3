// The two ways in for files: the picker, and a drop anywhere on the page.

import { signal } from "@preact/signals";
import { add, openFiles } from "../jobs/session.ts";

/** Whether files replace the scan on screen, or join it. */
export type Intent = "open" | "add";

/** What a drop would do, while files are dragged over the page. */
export const dragging = signal<Intent | undefined>(undefined);

let picker: HTMLInputElement | undefined;
let pickingFor: Intent | undefined;

function take(files: File[], intent: Intent): void {
  if (files.length === 0) return;
  if (intent === "add") void add({ files });
  else openFiles(files);
}

function intentAt({ target }: DragEvent): Intent {
  return target instanceof Element && target.closest("[data-intent=add]") ? "add" : "open";
}

export function pickFiles(intent: Intent): void {
  pickingFor = intent;
  picker?.click();
}

/** Whether the picker is open, or files are about to be dropped. */
export function isChoosing(): boolean {
  return pickingFor !== undefined || dragging.peek() !== undefined;
}

function listenToPicker(input: HTMLInputElement): void {
  picker = input;
  const reset = (): void => {
    pickingFor = undefined;
    // Otherwise picking the same file again would be no change.
    input.value = "";
  };
  input.addEventListener("cancel", reset);
  input.addEventListener("change", () => {
    take([...(input.files ?? [])], pickingFor ?? "open");
    reset();
  });
}

function listenToDrops(): void {
  const hover = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    dragging.value = intentAt(event);
  };
  // Every element that the drag crosses reports entering and leaving, so the drag is gone when the two balance.
  let depth = 0;
  window.addEventListener("dragenter", (event) => {
    depth++;
    hover(event);
  });
  window.addEventListener("dragover", hover);
  window.addEventListener("dragleave", () => {
    depth = Math.max(depth - 1, 0);
    if (depth === 0) dragging.value = undefined;
  });
  window.addEventListener("drop", (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length > 0) event.preventDefault();
    take(files, intentAt(event));
    depth = 0;
    dragging.value = undefined;
  });
}

export function acceptFiles(input: HTMLInputElement): void {
  listenToPicker(input);
  listenToDrops();
}
