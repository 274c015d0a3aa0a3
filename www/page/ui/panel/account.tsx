// What the readers and the reconstruction assumed, decided and left out.

import { computed } from "@preact/signals";
import type { LoadedCloud, Report } from "hermesh";
import { TriangleAlert } from "lucide-preact";
import { createRef, type VNode } from "preact";
import { sizeOf } from "../../geometry/box.ts";
import type { Scan } from "../../jobs/scan.ts";
import { open, result, scan } from "../../jobs/session.ts";
import { ColumnsForm } from "../columns-form.tsx";
import { Disclosure, Facts, Sentences } from "../controls.tsx";
import { withLabels } from "../labels.ts";
import { count, counted, dimensions } from "../words.ts";
import { SubjectOffers } from "./subject.tsx";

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
function Columns({ scan: { source, format, added } }: { scan: Scan }): VNode | null {
  if ((format !== "text" && format !== "mixed") || added.length > 0) return null;
  return <ColumnsForm key={source} columns={source.columns} onSubmit={(columns) => open({ ...source, columns })} />;
}

/** As the package words them. */
const meshWarnings = computed(() => [...new Set(result.value?.mesh.report.warnings)]);
/** The mesh's warnings, then the readers'. */
const warnings = computed(() => [...new Set([...meshWarnings.value.map(withLabels), ...(scan.value?.warnings ?? [])])]);
const cautions = createRef<HTMLElement>();

/** Leads to the warnings, which may have scrolled out of sight. */
export function CautionsLink(): VNode | null {
  if (warnings.value.length === 0) return null;
  const show = (): void => {
    cautions.current?.scrollIntoView();
    cautions.current?.focus();
  };
  return (
    <button type="button" class="link cautions-link" onClick={show}>
      <TriangleAlert />
      {counted(warnings.value.length, "warning")}
    </button>
  );
}

export function Cautions(): VNode | null {
  const [current, lines] = [scan.value, warnings.value];
  if (!current || lines.length === 0) return null;
  return (
    <section class="cautions" ref={cautions} tabIndex={-1}>
      <h2>
        <TriangleAlert />
        Worth knowing
      </h2>
      <Sentences lines={lines} below={(index) => <SubjectOffers warning={meshWarnings.value[index] ?? ""} />} />
      {current.warnings.length > 0 && <Columns scan={current} />}
    </section>
  );
}

export function Account(): VNode | null {
  const [current, report] = [scan.value, result.value?.mesh.report];
  if (!current) return null;
  return (
    <Disclosure title="What Hermesh decided" open>
      {report && <Sentences lines={report.decisions.map(withLabels)} />}
      <Facts
        rows={[
          ["Size of the scan", dimensions(sizeOf(current.bounds))],
          ...systemOf(current),
          ...leftOut(current.dropped, report?.dropped, report?.strays),
        ]}
      />
      {current.warnings.length === 0 && <Columns scan={current} />}
    </Disclosure>
  );
}
