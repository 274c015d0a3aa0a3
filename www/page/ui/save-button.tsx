// A button that saves a file, once for a double click too.

import type { ComponentChildren, VNode } from "preact";
import { saving } from "../jobs/export.ts";
import { isFirstClick } from "./controls.tsx";

export function SaveButton({ save, children }: { save: () => void; children: ComponentChildren }): VNode {
  return (
    <button
      type="button"
      class="button"
      aria-disabled={saving.value}
      onClick={(event) => isFirstClick(event) && save()}
    >
      {children}
    </button>
  );
}
