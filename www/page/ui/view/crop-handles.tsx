// A handle on each face of the crop box, for the pointer. The panel's sliders do the same by keyboard.

import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { AXES, type Axis, type Box, centerOf, diagonalOf, triple } from "../../geometry/box.ts";
import type { Scan } from "../../jobs/scan.ts";
import { scan } from "../../jobs/session.ts";
import { moveCropFace } from "../../state/crop.ts";
import { localCrop } from "../../viewer/contents.ts";
import type { Viewer } from "../../viewer/viewer.ts";

interface Drag {
  from: [number, number];
  level: number;
  /** How far the handle moves on screen for each unit along its axis. */
  slope: [number, number];
}

function Handle(props: { viewer: Viewer; scan: Scan; box: Box; side: keyof Box; axis: Axis }): VNode | null {
  const { viewer, scan, box, side, axis } = props;
  const drag = useRef<Drag | undefined>(undefined);
  void viewer.moves.value;
  const level = box[side][axis];
  const placeAt = (value: number) => viewer.project(triple((other) => (other === axis ? value : centerOf(box)[other])));
  const nudge = diagonalOf(scan.limits) / 100;
  const [place, further] = [placeAt(level), placeAt(level + nudge)];
  if (!place || !further) return null;

  const press = (event: PointerEvent): void => {
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    const slope: Drag["slope"] = [(further[0] - place[0]) / nudge, (further[1] - place[1]) / nudge];
    drag.current = { from: [event.clientX, event.clientY], level, slope };
  };
  const move = (event: PointerEvent): void => {
    if (!drag.current) return;
    const { from, level, slope } = drag.current;
    const along =
      ((event.clientX - from[0]) * slope[0] + (event.clientY - from[1]) * slope[1]) / Math.hypot(...slope) ** 2;
    if (Number.isFinite(along)) moveCropFace(scan, side, axis, scan.origin[axis] + level + along);
  };
  const release = (): void => {
    drag.current = undefined;
  };
  return (
    <div
      class="crop-handle"
      data-face={`${side}-${"xyz"[axis]}`}
      style={{ left: `${place[0]}px`, top: `${place[1]}px` }}
      onPointerDown={press}
      onPointerMove={move}
      onLostPointerCapture={release}
    />
  );
}

export function CropHandles({ viewer }: { viewer: Viewer }): VNode | null {
  const [box, current] = [localCrop.value, scan.value];
  if (!box || !current) return null;
  return (
    <>
      {(["min", "max"] as const).flatMap((side) =>
        AXES.map((axis) => (
          <Handle key={side + axis} viewer={viewer} scan={current} box={box} side={side} axis={axis} />
        )),
      )}
    </>
  );
}
