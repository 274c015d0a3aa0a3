// What the mesh is for.

import type { VNode } from "preact";
import { scaleOfDownload } from "../../state/lengths.ts";
import { choosePurpose, type Purpose as Kind, metPurpose, PURPOSE_NAMES, purpose } from "../../state/purpose.ts";
import { settings } from "../../state/settings.ts";
import { Segments } from "../controls.tsx";
import { SizeField } from "./finish.tsx";
import { BudgetField } from "./simplify.tsx";

const QUESTION = "What is the mesh for?";
const CHOICES = Object.entries(PURPOSE_NAMES) as [Kind, string][];
const HINTS = {
  exact: "The full mesh, in the scan's own coordinates.",
  print: "A closed solid that stands on the print bed.",
  web: "Few triangles, with the detail in a texture.",
};

function hint(): string {
  const met = metPurpose.value;
  if (!met) return "The finish is your own. Choose one of these to set it anew.";
  return met === "exact" && scaleOfDownload(settings.value) ? "The full mesh, at its true size." : HINTS[met];
}

export function Purpose(): VNode {
  return (
    <section class="question purpose">
      <h2 class="heading">{QUESTION}</h2>
      <Segments label={QUESTION} choices={CHOICES} value={metPurpose.value} repeats onChange={choosePurpose} />
      <p class="hint">{hint()}</p>
      {purpose.value === "print" && <SizeField />}
      {purpose.value === "web" && <BudgetField />}
    </section>
  );
}
