// The buttons that open the tools, and the card that an open one gets in the panel.

import { ArrowDownToLine, Lasso, LocateFixed, Mountain, Ruler } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { type Tool, takeTool, tool } from "../../state/steps.ts";
import { locateCamera } from "../../state/viewing.ts";
import { clearSketch, hasSketch } from "../../tools/sketch.ts";
import { DistanceCard } from "./distance.tsx";
import { FloorCard } from "./floor.tsx";
import { LassoCard } from "./lasso.tsx";
import { PairsCard } from "./pairs.tsx";
import { focusView, LASSO_KEYS, PAIR_KEYS, TOOL_KEYS } from "./parts.tsx";
import { VolumeCard } from "./volume.tsx";

const TOOLS = {
  lasso: { title: "Lasso", hint: "Erase or keep the points within it", Icon: Lasso, Card: LassoCard },
  distance: { title: "Distance", hint: "Between two places", Icon: Ruler, Card: DistanceCard },
  floor: { title: "Pick the floor", hint: "A flat face, or three places", Icon: ArrowDownToLine, Card: FloorCard },
  volume: { title: "Heap volume", hint: "Heaps and pits, against the ground", Icon: Mountain, Card: VolumeCard },
  pairs: { title: "Place by hand", hint: "By three pairs of spots", Icon: LocateFixed, Card: PairsCard },
};

/** Without a view, only the volume of the whole mesh can be had. */
export function ToolButton(props: { tool: Tool; title?: string; hint?: string }): VNode {
  const { title, hint, Icon } = { ...TOOLS[props.tool], ...props };
  const usable = locateCamera.value !== undefined || props.tool === "volume";
  return (
    <button type="button" class="tool-button" disabled={!usable} onClick={() => takeTool(props.tool)}>
      <Icon />
      <strong>{title}</strong> <span class="hint">{hint}</span>
    </button>
  );
}

/** The keyboard goes to the view when a tool opens, and back to where it was when that closes. */
function useFocusFor(open: Tool | undefined): void {
  const [opener, focused] = [useRef<Element | null>(null), document.activeElement];
  useLayoutEffect(() => {
    if (open) {
      opener.current ??= focused;
      focusView();
      return;
    }
    const wasLeft = document.activeElement?.role !== "tab" && opener.current instanceof HTMLElement;
    if (wasLeft) (opener.current as HTMLElement).focus();
    opener.current = null;
  }, [open]);
}

export function ToolCard(): VNode | null {
  useFocusFor(tool.value);
  if (!tool.value) return null;
  const { title, Icon, Card } = TOOLS[tool.value];
  const clear = (): void => {
    clearSketch();
    focusView();
  };
  return (
    <div class="tool-card">
      <div class="heading">
        <Icon />
        <h2>{title}</h2>
        {hasSketch.value && (
          <button type="button" class="link" onClick={clear}>
            Clear
          </button>
        )}
        <button type="button" class="button" onClick={() => takeTool(undefined)}>
          Done
        </button>
      </div>
      <Card />
      <p class="hint keys">
        {TOOL_KEYS} {tool.value === "lasso" && LASSO_KEYS} {tool.value === "pairs" && PAIR_KEYS}
      </p>
    </div>
  );
}
