// The paper's parameters. An empty field is automatic, and shows the value that was chosen.

import type { Report } from "hermesh";
import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { downloadCenters } from "../../jobs/export.ts";
import { result } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { adjust } from "../../state/history.ts";
import { withDecimalPoint } from "../../state/lengths.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { scanLength, unitsPerScanUnit } from "../../state/units.ts";
import { Disclosure, Facts, isFirstClick, SelectField, TextField } from "../controls.tsx";
import { LengthField } from "../length-field.tsx";
import { amount, count, duration } from "../words.ts";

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

const NUMBERS = [
  { name: "supportScale", label: "Amplifier s", expects: "a number from 0.25 to 16" },
  { name: "eta", label: LABELS.eta, expects: "a number from 0 to 1e30" },
] as const;

function bare(length: number): string {
  return amount(length * unitsPerScanUnit.value);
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
        ["Supports", `${bare(report.supportMin)} to ${scanLength(report.supportMax)}`],
        ["Most centres in a support, m", count(report.m)],
        ["Point spacing", scanLength(report.spacing)],
        ["Noise", scanLength(report.noise)],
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
        onChange={(value) => adjust({ method: unlessAuto(value) })}
      />
      <SelectField
        label={LABELS.centers}
        choices={CENTERS}
        value={all.centers ?? "auto"}
        onChange={(value) => adjust({ centers: unlessAuto(value) })}
      />
      <SelectField
        label={LABELS.normals}
        choices={NORMALS}
        value={all.normals ?? "auto"}
        onChange={(value) => adjust({ normals: unlessAuto(value) })}
      />
      <LengthField name="cellSize" placeholder={report && bare(report.cellSize)} />
      <LengthField
        name="support"
        placeholder={report && (report.supportMin === report.supportMax ? bare(report.supportMin) : "tuned for each")}
      />
      {NUMBERS.map(({ name, label, expects }) => (
        <TextField
          key={name}
          label={label}
          expects={expects}
          inputMode="decimal"
          text={all[name]?.toString()}
          placeholder={report && amount(report[name])}
          parse={(text) => parseSetting(name, withDecimalPoint(text))}
          onChange={(value) => adjust({ [name]: value })}
        />
      ))}
      <p class="hint">An empty field is automatic, and shows what was chosen.</p>
      {report && <Chosen report={report} />}
      <button
        type="button"
        class="button"
        disabled={!report || busy.value}
        onClick={(event) => isFirstClick(event) && downloadCenters()}
      >
        Save centres and radii as PLY
      </button>
    </Disclosure>
  );
}
