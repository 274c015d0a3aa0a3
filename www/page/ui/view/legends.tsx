// What the view's colours mean.

import type { VNode } from "preact";
import { centers, deviation, slice } from "../../jobs/findings.ts";
import { distanceRange, view } from "../../state/viewing.ts";
import { MAGNITUDE_RAMP, SIGNED_RAMP } from "../../viewer/palette.ts";
import { amount } from "../words.ts";

function Legend(props: { title: string; ramp: string[]; ticks: string[] }): VNode {
  return (
    <figure class="legend">
      <figcaption>
        {props.title} <span class="hint">in scan units</span>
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
  const limit = slice.value?.limit;
  return (
    <div class="legends">
      {deviation.value && view.value !== "centers" && (
        <Legend title="Distance to the mesh" ramp={MAGNITUDE_RAMP} ticks={["0", amount(top / 2), `≥ ${amount(top)}`]} />
      )}
      {centers.value && <Legend title="Support radius" ramp={MAGNITUDE_RAMP} ticks={centers.value.range.map(amount)} />}
      {limit ? (
        <Legend
          title="Field value"
          ramp={SIGNED_RAMP}
          ticks={[`−${amount(limit)} inside`, "0", `${amount(limit)} outside`]}
        />
      ) : null}
    </div>
  );
}
