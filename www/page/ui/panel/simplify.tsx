// The triangle budget, the largest error, and the error that they add.

import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { result } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { LABELS } from "../../state/options.ts";
import { purpose } from "../../state/purpose.ts";
import { change, settings } from "../../state/settings.ts";
import { Facts, Switch, TextField } from "../controls.tsx";
import { amount, withDecimalPoint } from "../words.ts";

/** The budget that the switch starts with: this share of the mesh, or a round guess before there is one. */
const FIRST = { share: 0.1, guess: 1_000_000, least: 100 };

function Outcome(): VNode {
  const error = busy.value ? undefined : result.value?.mesh.report.addedError;
  if (!error && !busy.value) return <p class="hint">The mesh is within this budget already.</p>;
  return (
    <Facts
      rows={[
        ["Added error, mean", error ? amount(error.mean) : "…"],
        ["Added error, at most", error ? amount(error.max) : "…"],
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
      parse={(text) => parseSetting("maxTriangles", text.replace(/[\s,]/g, ""))}
      expects="a whole number, 4 or more"
      onChange={(maxTriangles) => change({ maxTriangles })}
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
      onChange={(on) => change({ maxTriangles: on ? first : undefined, maxError: undefined })}
    >
      {purpose.value !== "web" && <BudgetField />}
      <TextField
        label={LABELS.maxError}
        inputMode="decimal"
        text={maxError?.toString()}
        placeholder="in scan units"
        parse={(text) => parseSetting("maxError", withDecimalPoint(text))}
        expects="a length above 0"
        onChange={(maxError) => change({ maxError })}
      />
      <Outcome />
    </Switch>
  );
}
