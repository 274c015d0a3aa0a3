// The paper's parameters. An empty field is automatic, and shows the value that was chosen.

import type { Report } from "hermesh";
import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { downloadCenters } from "../../jobs/export.ts";
import { result } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { LABELS } from "../../state/options.ts";
import { change, settings } from "../../state/settings.ts";
import { Disclosure, Facts, SelectField, TextField } from "../controls.tsx";
import { amount, count, duration, withDecimalPoint } from "../words.ts";

const METHODS = [
  ["auto", "Automatic"],
  ["paper", "As published"],
  ["exact", "Exact solve"],
] as const;
const CENTERS = [
  ["auto", "Automatic"],
  ["all", "Every point"],
  ["select", "Selected"],
] as const;
const NORMALS = [
  ["auto", "Automatic"],
  ["given", "From the file"],
  ["estimate", "Estimated"],
] as const;

const LENGTH = "a length above 0";
const NUMBERS = [
  { name: "cellSize", label: LABELS.cellSize, expects: LENGTH },
  { name: "supportScale", label: "Amplifier s", expects: "a number from 0.25 to 16" },
  { name: "support", label: LABELS.support, expects: LENGTH },
  { name: "eta", label: LABELS.eta, expects: "a number from 0 to 1e30" },
] as const;

function chosen(report: Report, name: (typeof NUMBERS)[number]["name"]): string {
  if (name !== "support") return amount(report[name]);
  return report.supportMin === report.supportMax ? amount(report.supportMin) : "tuned for each";
}

function unlessAuto<T extends string>(value: T): T | undefined {
  return value === "auto" ? undefined : value;
}

function Chosen({ report }: { report: Report }): VNode {
  const { index, survey, normals, centers, contour, clean } = report.seconds;
  return (
    <Facts
      rows={[
        ["Centres", count(report.centers)],
        ["Supports", `${amount(report.supportMin)} to ${amount(report.supportMax)}`],
        ["Most centres in a support, m", count(report.m)],
        ["Point spacing", amount(report.spacing)],
        ["Noise", amount(report.noise)],
        ["Normals", report.normals],
        ["Vertices", count(report.vertices)],
        ["Time on points and normals", index + survey + normals > 0 ? duration(index + survey + normals) : "reused"],
        ["Time on field and mesh", duration(centers + contour + clean)],
      ]}
    />
  );
}

export function Advanced(): VNode {
  const all = settings.value;
  const report = result.value?.mesh.report;
  return (
    <Disclosure title="Advanced">
      <SelectField
        label={LABELS.method}
        choices={METHODS}
        value={all.method ?? "auto"}
        onChange={(value) => change({ method: unlessAuto(value) })}
      />
      <SelectField
        label={LABELS.centers}
        choices={CENTERS}
        value={all.centers ?? "auto"}
        onChange={(value) => change({ centers: unlessAuto(value) })}
      />
      <SelectField
        label={LABELS.normals}
        choices={NORMALS}
        value={all.normals ?? "auto"}
        onChange={(value) => change({ normals: unlessAuto(value) })}
      />
      {NUMBERS.map(({ name, label, expects }) => (
        <TextField
          key={name}
          label={label}
          expects={expects}
          inputMode="decimal"
          text={all[name]?.toString()}
          placeholder={report && chosen(report, name)}
          parse={(text) => parseSetting(name, withDecimalPoint(text))}
          onChange={(value) => change({ [name]: value })}
        />
      ))}
      <p class="hint">An empty field is automatic, and shows what was chosen.</p>
      {report && <Chosen report={report} />}
      <button type="button" class="button" disabled={!report || busy.value} onClick={downloadCenters}>
        Save centres and radii as PLY
      </button>
    </Disclosure>
  );
}
