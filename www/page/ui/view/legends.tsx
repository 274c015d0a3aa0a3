// What the view's colours mean.

import type { VNode } from "preact";
import { centers, deviation, slice } from "../../jobs/findings.ts";
import { unitName, unitsPerScanUnit } from "../../state/units.ts";
import { distanceRange, view } from "../../state/viewing.ts";
import { drawnHeap } from "../../tools/volume.ts";
import { MAGNITUDE_RAMP, SIGNED_RAMP } from "../../viewer/palette.ts";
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

export function Legends(): VNode {
  const [, top] = distanceRange.value;
  const [limit, height] = [slice.value?.limit, drawnHeap.value?.limit];
  const length = (value: number): string => amount(value * unitsPerScanUnit.value);
  return (
    <div class="legends">
      {height !== undefined && (
        <Legend title="Height" ramp={SIGNED_RAMP} ticks={[`${amount(height)} below`, "0", `${amount(height)} above`]} />
      )}
      {deviation.value && view.value !== "centers" && (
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
