// The floor's card.

import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { settings } from "../../state/settings.ts";
import { floorBy, footing } from "../../tools/floor.ts";
import { Segments } from "../controls.tsx";
import { counted } from "../words.ts";
import { Prompt } from "./parts.tsx";

const WAYS = [
  ["face", "A flat face"],
  ["places", "Three places"],
] as const;

function prompt(): string {
  const byFace = floorBy.value === "face";
  if (footing.value && !byFace) return `Pick ${counted(3 - footing.value.length, "more place")}.`;
  if (settings.value.floor)
    return busy.value ? "Standing it up…" : "The mesh stands on this floor. Pick again to change it.";
  return byFace ? "Pick the floor, the table or a flat underside." : "Pick three places of the floor, far apart.";
}

export function FloorCard(): VNode {
  const choose = (way: typeof floorBy.value): void => {
    floorBy.value = way;
  };
  return (
    <>
      <Segments label="The floor is" choices={WAYS} value={floorBy.value} onChange={choose} />
      <Prompt>{prompt()}</Prompt>
    </>
  );
}
