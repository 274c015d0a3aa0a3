// The card of placing a scan by hand.

import type { VNode } from "preact";
import { LEAST_PAIRS } from "../../jobs/arranging.ts";
import { forgetPairs, isComplete, isPlacedByHand, loose, placeScan, spots } from "../../tools/pairs.ts";
import { visit } from "../panel/tabs.tsx";
import { Prompt } from "./parts.tsx";

function prompt(name: string): string {
  const [own, others] = [spots.value.own.length, spots.value.others.length];
  if (own > others) return `Pick spot ${others + 1} on the placed scans too.`;
  if (own < others) return `Pick spot ${own + 1} on ${name} too.`;
  if (own >= LEAST_PAIRS) return `${own} pairs are picked. They need only be near: the fit is refined.`;
  return own > 0
    ? `Pick spot ${own + 1} of ${LEAST_PAIRS} in both views, far from the others and not in line.`
    : `Turn both views to the same side. Then pick a spot on ${name}, and the same on the placed scans.`;
}

export function PairsCard(): VNode | null {
  const part = loose.value;
  if (!part) return null;
  const leaving = (take: () => void) => (): void => {
    take();
    visit("open");
  };
  return (
    <>
      <Prompt>{prompt(part.name)}</Prompt>
      <div class="buttons">
        <button type="button" class="button primary" disabled={!isComplete.value} onClick={leaving(placeScan)}>
          Place the scan
        </button>
        {isPlacedByHand(part) && (
          <button type="button" class="button" onClick={leaving(forgetPairs)}>
            Forget its pairs
          </button>
        )}
      </div>
    </>
  );
}
