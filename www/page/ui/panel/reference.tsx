// The scan against a reference mesh: the tolerance, the histogram and the share within it.

import { Diff } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { type Deviation, sharesBetween } from "../../geometry/deviation.ts";
import { pickFiles } from "../../io/importer.ts";
import {
  chooseReference,
  deviationRange,
  fits,
  inspection,
  metresPerScanUnit,
  referenceFile,
  referenceUnit,
  tolerance,
} from "../../jobs/inspection.ts";
import { adjust } from "../../state/history.ts";
import { UNIT_NAMES, type UnitName } from "../../state/lengths.ts";
import { scanLength, unitsPerScanUnit } from "../../state/units.ts";
import { DEVIATION } from "../../viewer/palette.ts";
import { Facts, SelectField, Sentences, Switch } from "../controls.tsx";
import { LengthField } from "../length-field.tsx";
import { amount, percent } from "../words.ts";
import { visit } from "./tabs.tsx";

const UNITS = [["same", "As the scan"] as const, ...UNIT_NAMES.map((name) => [name, name] as const)];
const FIT = "Fit the scan to the reference";
/** On each side of zero. */
const BARS = 16;
/** Of the tallest bar, so that a few points still show. */
const LEAST_HEIGHT = 0.03;

/** The outermost bars also hold all that lies beyond them. */
function Histogram({ found }: { found: Deviation }): VNode {
  const [[, far], within] = [deviationRange.value, tolerance.value];
  const edgeOf = (at: number): number => ((at - BARS) * far) / BARS;
  const shares = sharesBetween(
    found,
    Array.from({ length: 2 * BARS - 1 }, (_, at) => edgeOf(at + 1)),
  );
  const tallest = Math.max(...shares);
  const bars = shares.map((share, at) => {
    const middle = edgeOf(at + 0.5);
    const color = Math.abs(middle) <= within ? DEVIATION.within : DEVIATION[middle < 0 ? "inside" : "outside"][1];
    const height = `${100 * (share && Math.max(share / tallest, LEAST_HEIGHT))}%`;
    return <span key={middle} title={percent(share, 1)} style={{ height, background: color }} />;
  });
  return (
    <div class="histogram" role="img" aria-label={`Histogram of the deviations, to ${scanLength(far)} on each side`}>
      <div class="bars">{bars}</div>
      <div class="ticks">
        <span>≤ −{scanLength(far)}</span>
        <span>0</span>
        <span>≥ {scanLength(far)}</span>
      </div>
    </div>
  );
}

function Findings(): VNode {
  const found = inspection.value;
  if (!found) return <p class="hint">{fits.value ? "Fitting and measuring…" : "Measuring…"}</p>;
  const [inside, within, outside] = sharesBetween(found, [-tolerance.value, tolerance.value]);
  const signed = (length: number): string => (length < 0 ? "−" : "+") + scanLength(Math.abs(length));
  return (
    <>
      {found.warnings.length > 0 && (
        <div class="doubts">
          <Sentences lines={found.warnings} />
        </div>
      )}
      <Histogram found={found} />
      <Facts
        rows={[
          ["Within tolerance", percent(within, 1)],
          ["Too far inside", percent(inside, 1)],
          ["Too far outside", percent(outside, 1)],
          ["Root mean square", scanLength(found.rms)],
          ["Lowest", signed(found.lowest)],
          ["Highest", signed(found.highest)],
        ]}
      />
    </>
  );
}

export function Reference(): VNode {
  const [file, section] = [referenceFile.value, useRef<HTMLElement>(null)];
  useLayoutEffect(() => {
    if (!file) return;
    // The step is scrolled to its top as it opens, and this comes after that.
    queueMicrotask(() => {
      section.current?.scrollIntoView();
      section.current?.focus();
    });
  }, [file]);
  if (!file) {
    return (
      <section>
        <button type="button" class="tool-button" onClick={() => pickFiles("compare")}>
          <Diff />
          <strong>Compare with a reference</strong> <span class="hint">The deviation from a mesh or a drawing</span>
        </button>
      </section>
    );
  }
  const remove = (): void => {
    chooseReference(undefined);
    visit("check");
  };
  const chooseUnit = (unit: UnitName | "same"): void => {
    referenceUnit.value = unit === "same" ? undefined : unit;
  };
  return (
    <section class="reference" ref={section} tabIndex={-1}>
      <div class="heading">
        <h2>
          Against <bdi>{file.name}</bdi>
        </h2>
        <button type="button" class="link" onClick={remove}>
          Remove<span class="unseen"> the reference</span>
        </button>
      </div>
      <Switch label={FIT} value={fits.value} onChange={(on) => adjust({ fit: on ? undefined : false }, FIT)} />
      {metresPerScanUnit.value && (
        <SelectField
          label="Unit of the reference"
          choices={UNITS}
          value={referenceUnit.value ?? "same"}
          onChange={chooseUnit}
        />
      )}
      <LengthField name="tolerance" placeholder={amount(tolerance.value * unitsPerScanUnit.value)} />
      <div aria-live="polite">
        <Findings />
      </div>
    </section>
  );
}
