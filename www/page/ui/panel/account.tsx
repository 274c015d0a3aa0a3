// What the readers and the reconstruction assumed, decided and left out.

import type { LoadedCloud, Report } from "hermesh";
import { TriangleAlert } from "lucide-preact";
import type { VNode } from "preact";
import { sizeOf } from "../../geometry/box.ts";
import type { Scan } from "../../jobs/scan.ts";
import { open, result, scan } from "../../jobs/session.ts";
import { ColumnsForm } from "../columns-form.tsx";
import { Disclosure, Facts, Sentences } from "../controls.tsx";
import { count, dimensions } from "../words.ts";

type Reason = keyof Report["dropped"] | keyof LoadedCloud["dropped"];

const LEFT_OUT: Record<Reason, string> = {
  notFinite: "Points with no position",
  invalid: "Points marked invalid",
  transparent: "Faint splats",
  thinned: "Points thinned out",
  repeated: "Repeated points",
  stray: "Stray points",
  noNormal: "Points with no normal",
};

function leftOut(...tallies: (Partial<Record<Reason, number>> | undefined)[]): [string, string][] {
  return Object.entries(LEFT_OUT).flatMap(([reason, label]): [string, string][] => {
    const total = tallies.reduce((sum, tally) => sum + (tally?.[reason as Reason] ?? 0), 0);
    return total > 0 ? [[label, `${count(total)} left out`]] : [];
  });
}

/** For a text table that stands alone. Reading it again would lose scans that were added to it. */
function Columns({ scan: { source, format, added } }: { scan: Scan }): VNode | null {
  if ((format !== "text" && format !== "mixed") || added.length > 0) return null;
  return <ColumnsForm key={source} columns={source.columns} onSubmit={(columns) => open({ ...source, columns })} />;
}

export function Cautions(): VNode | null {
  const current = scan.value;
  const lines = [...(current?.warnings ?? []), ...(result.value?.mesh.report.warnings ?? [])];
  if (!current || lines.length === 0) return null;
  return (
    <section class="cautions">
      <h2>
        <TriangleAlert />
        Worth knowing
      </h2>
      <Sentences lines={lines} />
      {current.warnings.length > 0 && <Columns scan={current} />}
    </section>
  );
}

export function Account(): VNode | null {
  const [current, report] = [scan.value, result.value?.mesh.report];
  if (!current) return null;
  return (
    <Disclosure title="What Hermesh decided" open>
      {report && <Sentences lines={report.decisions} />}
      <Facts
        rows={[["Size of the scan", dimensions(sizeOf(current.bounds))], ...leftOut(current.dropped, report?.dropped)]}
      />
      {current.warnings.length === 0 && <Columns scan={current} />}
    </Disclosure>
  );
}
