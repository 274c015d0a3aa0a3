// What the mesh is for.

import type { VNode } from "preact";
import { lastReport } from "../../jobs/shown.ts";
import { adjust } from "../../state/history.ts";
import { choosePurpose, type Purpose as Kind, PURPOSE_NAMES, purpose } from "../../state/purpose.ts";
import { settings } from "../../state/settings.ts";
import { Segments, Switch } from "../controls.tsx";
import { SizeField } from "./finish.tsx";
import { BudgetField } from "./simplify.tsx";

const QUESTION = "What is the mesh for?";
const CHOICES = Object.entries(PURPOSE_NAMES) as [Kind, string][];
const HINTS = {
  exact: "The full mesh, in the scan's own coordinates.",
  print: "A closed solid that stands on the print bed.",
  web: "Few triangles, with the detail in a texture.",
};

function IsolateOffer(): VNode | null {
  if (purpose.value === "exact" || !lastReport.value?.standing) return null;
  return (
    <div class="offer">
      <p class="hint">The object stands on a table or the floor.</p>
      <Switch
        label="Cut it free"
        value={settings.value.isolate === true}
        onChange={(on) => adjust({ isolate: on || undefined })}
      />
    </div>
  );
}

export function Purpose(): VNode {
  const { upright, size, scale } = settings.value;
  const isMoved = purpose.value === "exact" && (upright || size || scale);
  return (
    <section class="question purpose">
      <h2 class="heading">{QUESTION}</h2>
      <Segments label={QUESTION} choices={CHOICES} value={purpose.value} onChange={choosePurpose} />
      <p class="hint">{isMoved ? `The full mesh, ${upright ? "stood upright" : "scaled"}.` : HINTS[purpose.value]}</p>
      {purpose.value === "print" && <SizeField />}
      {purpose.value === "web" && <BudgetField />}
      <IsolateOffer />
    </section>
  );
}
