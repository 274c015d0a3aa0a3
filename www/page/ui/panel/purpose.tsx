// What the mesh is for.

import type { VNode } from "preact";
import { choosePurpose, purpose } from "../../state/purpose.ts";
import { Segments } from "../controls.tsx";
import { SizeField } from "./finish.tsx";
import { BudgetField } from "./simplify.tsx";

const QUESTION = "What is the mesh for?";
const CHOICES = [
  ["exact", "Exact"],
  ["print", "3D print"],
  ["web", "Web and games"],
] as const;
const HINTS = {
  exact: "The full mesh, in the scan's own coordinates.",
  print: "A closed solid that stands on the print bed.",
  web: "Few triangles, with the detail in a texture.",
};

export function Purpose(): VNode {
  return (
    <section class="question purpose">
      <h2 class="heading">{QUESTION}</h2>
      <Segments label={QUESTION} choices={CHOICES} value={purpose.value} onChange={choosePurpose} />
      <p class="hint">{HINTS[purpose.value]}</p>
      {purpose.value === "print" && <SizeField />}
      {purpose.value === "web" && <BudgetField />}
    </section>
  );
}
