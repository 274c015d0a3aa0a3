// The warnings about the scan and its mesh, each with the control that may mend it.

import { computed } from "@preact/signals";
import { TriangleAlert } from "lucide-preact";
import { createRef, type VNode } from "preact";
import { result, scan } from "../../jobs/session.ts";
import { adjust } from "../../state/history.ts";
import { OPTION_NAMES, OPTION_STEPS, type OptionName } from "../../state/options.ts";
import { setAligned } from "../../state/parts.ts";
import { settings } from "../../state/settings.ts";
import { STEPS, step, takeTool } from "../../state/steps.ts";
import { scanLength, unitsPerScanUnit } from "../../state/units.ts";
import { locateCamera } from "../../state/viewing.ts";
import { Sentences } from "../controls.tsx";
import { withLabels } from "../labels.ts";
import { counted, inScanUnits } from "../words.ts";
import { Columns } from "./scan-facts.tsx";
import { SubjectOffers } from "./subject.tsx";
import { visit } from "./tabs.tsx";

/** As the package words them. */
const meshWarnings = computed(() => [...new Set(result.value?.mesh.report.warnings)]);
/** The mesh's warnings, then the aligner's and the readers'. */
const warnings = computed(() => {
  const { unplaced = [], warnings = [] } = scan.value ?? {};
  return [...new Set([...meshWarnings.value.map(withLabels), ...unplaced, ...warnings])];
});
const cautions = createRef<HTMLElement>();

/** What a warning that names an option offers: the mend itself where it is plain, or else the way to its control. */
function offerFor(name: OptionName): [label: string, take: () => void][] {
  const [home, { isolate, upright }] = [OPTION_STEPS[name], settings.value];
  if (locateCamera.value && (name === "floor" || (name === "up" && upright))) {
    return [["Pick the floor", () => takeTool("floor")]];
  }
  if (name === "align") {
    const start = (): void => {
      setAligned(true);
      visit("open");
    };
    return settings.value.align ? [] : [["Align the scans", start]];
  }
  if (name === "isolate") {
    const toggle = (): void => {
      adjust({ isolate: !isolate || undefined });
      visit(step.peek());
    };
    return [[isolate ? "Keep everything" : "Keep only the object", toggle]];
  }
  return name === "subject" || home === step.value ? [] : [[`Go to ${STEPS[home]}`, () => visit(home)]];
}

function Offers({ warning }: { warning: string }): VNode {
  const offers = new Map(OPTION_NAMES.filter((name) => warning.includes(`\`${name}\``)).flatMap(offerFor));
  return (
    <div class="choices">
      <SubjectOffers warning={warning} />
      {[...offers].map(([label, take]) => (
        <button key={label} type="button" class="button" onClick={take}>
          {label}
        </button>
      ))}
    </div>
  );
}

/** Leads to the warnings, which may have scrolled out of sight. */
export function CautionsLink(): VNode | null {
  if (warnings.value.length === 0) return null;
  const show = (): void => {
    takeTool(undefined);
    // They come back from under a tool with the next rendering.
    queueMicrotask(() => {
      cautions.current?.scrollIntoView();
      cautions.current?.focus();
    });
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
  const hasLengths = unitsPerScanUnit.value !== 1 && meshWarnings.value.some((warning) => /\d/.test(warning));
  return (
    <section class="cautions" ref={cautions} tabIndex={-1}>
      <h2>
        <TriangleAlert />
        Worth knowing
      </h2>
      <Sentences lines={lines} below={(index) => <Offers warning={meshWarnings.value[index] ?? ""} />} />
      {hasLengths && <p class="hint">{inScanUnits(scanLength(1))}</p>}
      {current.warnings.length > 0 && <Columns scan={current} />}
    </section>
  );
}
