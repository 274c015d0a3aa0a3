// What is known about the scan itself, and what can be added to that.

import { LayoutGrid, Plus } from "lucide-preact";
import type { VNode } from "preact";
import { sizeOf, triple } from "../../geometry/box.ts";
import { pickFiles } from "../../io/importer.ts";
import type { Scan } from "../../jobs/scan.ts";
import { open, scan } from "../../jobs/session.ts";
import { adjust } from "../../state/history.ts";
import { UNIT_NAMES, type UnitName } from "../../state/lengths.ts";
import { settings } from "../../state/settings.ts";
import { unitsPerScanUnit, unitWord } from "../../state/units.ts";
import { ColumnsForm } from "../columns-form.tsx";
import { Facts, SelectField } from "../controls.tsx";
import { dimensions } from "../words.ts";
import { Viewpoints } from "./viewpoints.tsx";

const UNITS = [["none", "Not known"] as const, ...UNIT_NAMES.map((name) => [name, name] as const)];

function systemOf({ cloud: { coordinateSystem } }: Scan): [string, string][] {
  if (!coordinateSystem) return [];
  const { name, epsg, unit } = coordinateSystem;
  const code = epsg === undefined || name.includes(`EPSG:${epsg}`) ? "" : ` (EPSG:${epsg})`;
  return [
    ["Coordinate system", name + code],
    ["Unit", unit ?? "not stated"],
  ];
}

/** For a text table that stands alone. Reading it again would lose scans that were added to it. */
export function Columns({ scan: { source, format, added } }: { scan: Scan }): VNode | null {
  if ((format !== "text" && format !== "mixed") || added.length > 0) return null;
  return <ColumnsForm key={source} columns={source.columns} onSubmit={(columns) => open({ ...source, columns })} />;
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
        {current.source.sample && (
          <a class="button" href={location.pathname} title="Back to the samples">
            <LayoutGrid />
            Samples
          </a>
        )}
      </div>
    </section>
  );
}
