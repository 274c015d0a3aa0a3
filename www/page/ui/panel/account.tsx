// What the reconstruction decided, and the points that were left out.

import type { LoadedCloud, Report } from "hermesh";
import type { VNode } from "preact";
import { result, scan } from "../../jobs/session.ts";
import { scanLength, unitsPerScanUnit } from "../../state/units.ts";
import { Disclosure, Facts, Sentences } from "../controls.tsx";
import { withLabels } from "../labels.ts";
import { count, inScanUnits } from "../words.ts";

type Reason = Exclude<keyof Report["dropped"], "stray"> | keyof Report["strays"] | keyof LoadedCloud["dropped"];

const LEFT_OUT: Record<Reason, string> = {
  notFinite: "Points with no position",
  invalid: "Points marked invalid",
  transparent: "Splats of haze",
  noise: "Points classed as noise",
  otherClass: "Points of other classes",
  thinned: "Points thinned out",
  cropped: "Points outside the crop box",
  repeated: "Repeated points",
  outliers: "Stray points",
  falseSheets: "False returns in sheets",
  foliage: "Points in foliage or spray",
  interior: "Points inside a solid",
  noNormal: "Points with no normal",
};

function leftOut(...tallies: (Partial<Record<Reason, number>> | undefined)[]): [string, string][] {
  return Object.entries(LEFT_OUT).flatMap(([reason, label]): [string, string][] => {
    const total = tallies.reduce((sum, tally) => sum + (tally?.[reason as Reason] ?? 0), 0);
    return total > 0 ? [[label, `${count(total)} left out`]] : [];
  });
}

export function Account(): VNode | null {
  const [current, report] = [scan.value, result.value?.mesh.report];
  if (!current) return null;
  return (
    <Disclosure title="What Hermesh decided">
      {report && <Sentences lines={report.decisions.map(withLabels)} />}
      {unitsPerScanUnit.value !== 1 && <p class="hint">{inScanUnits(scanLength(1))}</p>}
      <Facts rows={leftOut(current.dropped, report?.dropped, report?.strays)} />
    </Disclosure>
  );
}
