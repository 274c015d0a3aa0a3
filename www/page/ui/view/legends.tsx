// What the view's colours mean.

import type { VNode } from "preact";
import { centers, slice } from "../../jobs/findings.ts";
import { deviationRange, inspection, tolerance } from "../../jobs/inspection.ts";
import { unitName, unitsPerScanUnit } from "../../state/units.ts";
import { colorMap, distanceRange } from "../../state/viewing.ts";
import { drawnHeap } from "../../tools/volume.ts";
import { gamma } from "../../viewer/exposure.ts";
import { DEVIATION, MAGNITUDE_RAMP, SIGNED_RAMP } from "../../viewer/palette.ts";
import { amount } from "../words.ts";

function Legend(props: { title: string; ramp: string[]; ticks: string[] }): VNode {
  return (
    <figure class="legend">
      <figcaption>
        {props.title}{" "}
        <span class="hint">in {unitName.value ?? (unitsPerScanUnit.value === 1 ? "scan units" : "units")}</span>
      </figcaption>
      <div class="ramp" style={{ background: `linear-gradient(to right, ${props.ramp.join(", ")})` }} />
      <div class="ticks">
        {[...new Set(props.ticks)].map((tick) => (
          <span key={tick}>{tick}</span>
        ))}
      </div>
    </figure>
  );
}

/** The stops of a gradient whose middle `share` is within the tolerance. */
function deviationRamp(share: number): string[] {
  const [{ inside, within, outside }, from, to] = [DEVIATION, `${50 - 50 * share}%`, `${50 + 50 * share}%`];
  return [inside[1], `${inside[0]} ${from}`, `${within} ${from} ${to}`, `${outside[0]} ${to}`, outside[1]];
}

export function Legends(): VNode {
  const [[, top], [, far]] = [distanceRange.value, deviationRange.value];
  const [limit, height] = [slice.value?.limit, drawnHeap.value?.limit];
  const length = (value: number): string => amount(value * unitsPerScanUnit.value);
  return (
    <div class="legends">
      {height !== undefined && (
        <Legend title="Height" ramp={SIGNED_RAMP} ticks={[`${amount(height)} below`, "0", `${amount(height)} above`]} />
      )}
      {gamma.value < 1 && <p class="legend note">Dark colours are brightened here, not in the download</p>}
      {colorMap.value && inspection.value && (
        <Legend
          title="Deviation"
          ramp={deviationRamp(tolerance.value / far)}
          ticks={[`−${length(far)} inside`, "0", `${length(far)} outside`]}
        />
      )}
      {colorMap.value && !inspection.value && (
        <Legend title="Distance to the mesh" ramp={MAGNITUDE_RAMP} ticks={["0", length(top / 2), `≥ ${length(top)}`]} />
      )}
      {centers.value && <Legend title="Support radius" ramp={MAGNITUDE_RAMP} ticks={centers.value.range.map(length)} />}
      {limit ? (
        <Legend
          title="Field value"
          ramp={SIGNED_RAMP}
          ticks={[`−${length(limit)} inside`, "0", `${length(limit)} outside`]}
        />
      ) : null}
    </div>
  );
}
