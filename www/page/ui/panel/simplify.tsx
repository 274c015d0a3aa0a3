// The triangle budget, and the error that it adds.

import type { VNode } from "preact";
import { addedError, simplified, simplifying } from "../../jobs/export.ts";
import { result } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { change, settings } from "../../state/settings.ts";
import { Facts, Switch, TextField } from "../controls.tsx";
import { amount, count } from "../words.ts";

/** The budget that the switch starts with: this share of the mesh, or a round guess before there is one. */
const FIRST = { share: 0.1, guess: 1_000_000, least: 100 };

function Outcome(): VNode {
  const pair = simplified.value;
  if (!pair && !simplifying.value) return <p class="hint">The mesh is within this budget already.</p>;
  const error = simplifying.value ? undefined : addedError.value;
  const reached = pair && !simplifying.value ? pair.mesh.indices.length / 3 : 0;
  return (
    <>
      <Facts
        rows={[
          ["Added error, mean", error ? amount(error.mean) : "…"],
          ["Added error, at most", error ? amount(error.max) : "…"],
        ]}
      />
      {pair && reached > pair.triangles && (
        <p class="hint">It stops at {count(reached)}, which its holes and pieces need.</p>
      )}
    </>
  );
}

export function Simplify(): VNode {
  const { maxTriangles } = settings.value;
  const triangles = result.value?.mesh.report.triangles ?? FIRST.guess;
  const first = Math.max(FIRST.least, Number((triangles * FIRST.share).toPrecision(1)));
  return (
    <Switch
      label="Simplify"
      value={maxTriangles !== undefined}
      onChange={(on) => change({ maxTriangles: on ? first : undefined })}
    >
      <TextField
        label="Triangle budget"
        inputMode="decimal"
        text={maxTriangles?.toString()}
        parse={(text) => parseSetting("maxTriangles", text.replace(/[\s,]/g, ""))}
        expects="a whole number, 4 or more"
        onChange={(budget) => change({ maxTriangles: budget ?? first })}
      />
      <Outcome />
    </Switch>
  );
}
