// The lasso's card.

import type { VNode } from "preact";
import { dragDraws, judge, lasso, refusal, sides, stencil, type Verdict } from "../../tools/lasso.ts";
import { Segments } from "../controls.tsx";
import { count, counted } from "../words.ts";
import { focusView, Prompt } from "./parts.tsx";

const DRAGS = [
  ["draw", "Draw"],
  ["turn", "Turn the view"],
] as const;
const VERDICTS = [
  ["erase", "Erase these", "Delete"],
  ["keep", "Keep only these", "Shift+Delete"],
] as const;

function prompt(): string {
  if (sides.value) {
    const { inside, outside } = sides.value;
    return `${count(inside.points)} of ${counted(inside.points + outside.points, "point")} are in the lasso.`;
  }
  if (stencil.value) return "Counting the points…";
  if (lasso.value) return `Place ${counted(3 - lasso.value.corners.length, "more corner")}, at least.`;
  return "Drag around points, or place corners. The lasso takes those behind them too.";
}

export function LassoCard(): VNode {
  const decide = (verdict: Verdict): void => {
    judge(verdict);
    focusView();
  };
  const chooseDrag = (drag: string): void => {
    dragDraws.value = drag === "draw";
  };
  return (
    <>
      <Segments
        label="What a drag does"
        choices={DRAGS}
        value={dragDraws.value ? "draw" : "turn"}
        onChange={chooseDrag}
      />
      <Prompt problem={refusal.value}>{prompt()}</Prompt>
      <div class="buttons">
        {VERDICTS.map(([verdict, label, keys]) => (
          <button
            key={verdict}
            type="button"
            class="button"
            title={keys}
            aria-keyshortcuts={keys}
            disabled={!stencil.value}
            onClick={() => decide(verdict)}
          >
            {label}
          </button>
        ))}
      </div>
    </>
  );
}
