// The two ways in for files: the picker, and a drop anywhere on the page.

import { signal } from "@preact/signals";
import { addFiles } from "../jobs/adding.ts";
import { chooseReference } from "../jobs/inspection.ts";
import { openFiles } from "../jobs/opening.ts";

/** Whether files replace the scan on screen, join it as they lie or aligned, or are a mesh to hold it against. */
export type Intent = "open" | "add" | "align" | "compare";

/** What a drop would do, while files are dragged over the page. */
export const dragging = signal<Intent | undefined>(undefined);

let picker: HTMLInputElement | undefined;
let pickingFor: Intent | undefined;

function take(files: File[], intent: Intent): void {
  if (files.length === 0) return;
  if (intent === "open") openFiles(files);
  else if (intent === "compare") chooseReference(files[0]);
  else addFiles(files, { align: intent === "align" });
}

function intentAt({ target }: DragEvent): Intent {
  const zone = target instanceof Element ? target.closest("[data-intent]") : null;
  return (zone?.getAttribute("data-intent") ?? "open") as Intent;
}

export function pickFiles(intent: Intent): void {
  pickingFor = intent;
  if (picker) picker.multiple = intent !== "compare";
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
