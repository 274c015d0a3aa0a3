// The triangle budget, the largest error, and the error that they add.

import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { result } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { adjust } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { purpose } from "../../state/purpose.ts";
import { settings } from "../../state/settings.ts";
import { scanLength } from "../../state/units.ts";
import { Facts, Switch, TextField } from "../controls.tsx";
import { LengthField } from "../length-field.tsx";

/** The budget that the switch starts with: this share of the mesh, or a round guess before there is one. */
const FIRST = { share: 0.1, guess: 1_000_000, least: 100 };

/** What people put between the groups of three digits. */
const GROUPING = /[\s,.](?=\d{3}(\D|$))/g;

function Outcome(): VNode {
  const error = busy.value ? undefined : result.value?.mesh.report.addedError;
  if (!error && !busy.value) return <p class="hint">The mesh is within this budget already.</p>;
  return (
    <Facts
      rows={[
        ["Added error, mean", error ? scanLength(error.mean) : "…"],
        ["Added error, at most", error ? scanLength(error.max) : "…"],
      ]}
    />
  );
}

export function BudgetField(): VNode {
  return (
    <TextField
      label={LABELS.maxTriangles}
      inputMode="decimal"
      text={settings.value.maxTriangles?.toString()}
      placeholder="automatic"
      parse={(text) => parseSetting("maxTriangles", text.trim().replace(GROUPING, ""))}
      expects="a whole number, 4 or more"
      onChange={(maxTriangles) => adjust({ maxTriangles })}
    />
  );
}

export function Simplify(): VNode {
  const { maxTriangles, maxError } = settings.value;
  const triangles = result.value?.mesh.report.triangles ?? FIRST.guess;
  const first = Math.max(FIRST.least, Number((triangles * FIRST.share).toPrecision(1)));
  return (
    <Switch
      label="Simplify"
      value={maxTriangles !== undefined || maxError !== undefined}
      onChange={(on) => adjust({ maxTriangles: on ? first : undefined, maxError: undefined })}
    >
      {purpose.value !== "web" && <BudgetField />}
      <LengthField name="maxError" placeholder="none" />
      <Outcome />
    </Switch>
  );
}
