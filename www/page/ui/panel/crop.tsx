// The crop box's switch and sliders.

import type { VNode } from "preact";
import { AXES, AXIS_NAMES, type Axis, type Box, diagonalOf, sizeOf } from "../../geometry/box.ts";
import type { Scan } from "../../jobs/scan.ts";
import { scan } from "../../jobs/session.ts";
import { moveCropFace, setCrop, worldLimits } from "../../state/crop.ts";
import { adjust } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { Switch } from "../controls.tsx";
import { type Handle, SpanSlider } from "../sliders.tsx";
import { coordinate } from "../words.ts";

/** Percent of the scan's extent. */
const SCALE = { min: 0, max: 100, step: 0.5 };

function AxisSpan({ scan, crop, axis }: { scan: Scan; crop: Box; axis: Axis }): VNode {
  const limits = worldLimits(scan);
  const perPercent = sizeOf(limits)[axis] / 100;
  const handle = (side: keyof Box): Handle => ({
    label: `Crop ${AXIS_NAMES[axis]} ${side === "min" ? "from" : "to"}`,
    value: (crop[side][axis] - limits.min[axis]) / perPercent,
    text: coordinate(crop[side][axis], diagonalOf(limits)),
    onChange: (percent) => moveCropFace(scan, side, axis, limits.min[axis] + percent * perPercent),
  });
  return <SpanSlider label={AXIS_NAMES[axis]} scale={SCALE} from={handle("min")} to={handle("max")} />;
}

export function Crop(): VNode | null {
  const [current, { crop }] = [scan.value, settings.value];
  if (!current) return null;
  const toggle = (on: boolean): void => (on ? setCrop(current, worldLimits(current)) : adjust({ crop: undefined }));
  return (
    <Switch label={LABELS.crop} value={crop !== undefined} onChange={toggle}>
      <p class="hint">Drag the box's handles, or these sliders, to leave out the floor or the background.</p>
      {crop && AXES.map((axis) => <AxisSpan key={axis} scan={current} crop={crop} axis={axis} />)}
    </Switch>
  );
}
