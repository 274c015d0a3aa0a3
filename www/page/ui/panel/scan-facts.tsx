// What is known about the scan itself, and what can be added to that.

import { Combine, LayoutGrid, Plus } from "lucide-preact";
import type { VNode } from "preact";
import { sizeOf, triple } from "../../geometry/box.ts";
import { pickFiles } from "../../io/importer.ts";
import { nameOfSystem } from "../../jobs/accounts.ts";
import { waiting } from "../../jobs/opening.ts";
import type { Scan } from "../../jobs/scan.ts";
import { scan } from "../../jobs/session.ts";
import { writeQuery } from "../../state/address.ts";
import { act, adjust, NO_PLACES } from "../../state/history.ts";
import { UNIT_NAMES, type UnitName } from "../../state/lengths.ts";
import { forAnyScan, settings } from "../../state/settings.ts";
import { unitsPerScanUnit, unitWord } from "../../state/units.ts";
import { ColumnsForm } from "../columns-form.tsx";
import { Facts, SelectField } from "../controls.tsx";
import { dimensions } from "../words.ts";
import { Viewpoints } from "./viewpoints.tsx";

const UNITS = [["none", "Not known"] as const, ...UNIT_NAMES.map((name) => [name, name] as const)];

function systemOf({ cloud: { coordinateSystem } }: Scan): [string, string][] {
  if (!coordinateSystem) return [];
  return [
    ["Coordinate system", nameOfSystem(coordinateSystem)],
    ["Unit", coordinateSystem.unit ?? "not stated"],
  ];
}

/** Other columns are other coordinates, so places and lengths in the old ones go. */
function nameColumns(columns: string): void {
  const { maxPoints, classes, without } = settings.peek();
  const marks = { ...NO_PLACES, pairs: undefined, spots: undefined };
  const changes = { ...forAnyScan(settings.peek()), maxPoints, classes, without, columns };
  act({ label: "“Name the columns”", marks, settings: changes });
}

export function Columns({ scan }: { scan: Scan }): VNode | null {
  const { columns } = settings.value;
  return scan.hasTable ? <ColumnsForm key={columns} columns={columns} onSubmit={nameColumns} /> : null;
}

/** For a scan whose unit neither its file nor a true length gives. */
function Unit({ scan }: { scan: Scan }): VNode | null {
  const { unit, scale } = settings.value;
  if (scale || (scan.cloud.coordinateSystem?.unit && !unit)) return null;
  return (
    <SelectField<UnitName | "none">
      label="Unit of the scan"
      choices={UNITS}
      value={unit ?? "none"}
      onChange={(unit) => adjust({ unit: unit === "none" ? undefined : unit }, "Unit of the scan")}
    />
  );
}

export function ScanFacts(): VNode | null {
  const current = scan.value;
  if (!current) return null;
  const size = triple((axis) => sizeOf(current.bounds)[axis] * unitsPerScanUnit.value);
  return (
    <section>
      <h2 class="heading">The scan</h2>
      <Facts rows={[["Size", `${dimensions(size)} ${unitWord.value}`], ...systemOf(current)]} />
      <Unit scan={current} />
      <Viewpoints />
      {current.warnings.length === 0 && <Columns scan={current} />}
      <div class="buttons">
        <button type="button" class="button" title="Add a further scan to this one" onClick={() => pickFiles("add")}>
          <Plus />
          Add scan
        </button>
        {!settings.value.align && (
          <button
            type="button"
            class="button"
            title="Add a scan that lies in a frame of its own"
            onClick={() => pickFiles("align")}
          >
            <Combine />
            Add and align
          </button>
        )}
      </div>
      {current.order.inputs[0].sample && (
        <div class="buttons">
          <a class="button" href={location.pathname + writeQuery("", waiting.value ?? {})} title="Back to the samples">
            <LayoutGrid />
            Samples
          </a>
        </div>
      )}
      {waiting.value && <p class="hint">The link's settings are kept for the first file that you open.</p>}
    </section>
  );
}
