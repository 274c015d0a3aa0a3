// Two views side by side, each with a camera of its own: the scan that is placed by hand, and the placed ones.

import { useSignal } from "@preact/signals";
import type { Vec3 } from "hermesh";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Vector3 } from "three";
import { centerOf, diagonalOf, padded } from "../../geometry/box.ts";
import { bulkOf } from "../../geometry/bulk.ts";
import type { Vec2 } from "../../geometry/lasso.ts";
import type { Tinted } from "../../geometry/tinting.ts";
import type { Part } from "../../jobs/arranging.ts";
import { GLIMPSE_POINTS } from "../../jobs/scan.ts";
import { vertical } from "../../state/viewing.ts";
import { addSpot, loose, placesOn, type Side, sidePoints } from "../../tools/pairs.ts";
import { missed } from "../../tools/sketch.ts";
import { listenForGestures } from "../../viewer/gestures.ts";
import { pointLayersOf } from "../../viewer/layers/points.ts";
import { pointAt } from "../../viewer/places.ts";
import { Viewer } from "../../viewer/viewer.ts";
import { TOOL_KEYS } from "../tools/parts.tsx";
import { Crosshair } from "./sketch.tsx";

/** Draws the points, seen from the side of `eye` if that is known, and gives about how far apart they lie. */
function present(viewer: Viewer, { positions, colors, total }: Tinted, eye: Vec3 | undefined): number {
  const glimpse = positions.subarray(0, 3 * GLIMPSE_POINTS);
  const bounds = bulkOf(glimpse);
  const spacing = diagonalOf(bounds) / Math.sqrt(total);
  const style = { spacing, width: 1.4, lift: 0, colored: true };
  viewer.rig.setSubject({ bounds, points: glimpse, steepness: 0.36 }, padded(bounds, diagonalOf(bounds)));
  viewer.rig.home(vertical.peek());
  if (eye) viewer.rig.fit(new Vector3(...eye).sub(new Vector3(...centerOf(bounds))));
  viewer.painter.screen.shadeByDepth = true;
  viewer.painter.setLayers(pointLayersOf({ positions, colors }, total).map((layer) => layer.styled(style)));
  return spacing;
}

function scannerOf(part: Part | undefined): Vec3 | undefined {
  return part?.reading.viewpoints?.find(({ start, end }) => start <= part.start && part.start < end)?.position;
}

function Spots({ viewer, side }: { viewer: Viewer; side: Side }): VNode {
  void viewer.moves.value;
  const pixels = placesOn(side).map((place) => viewer.project(place));
  return (
    <>
      {pixels.map(
        (pixel, at) =>
          pixel && (
            <g key={String([at, pixel])} transform={`translate(${pixel.join(" ")})`}>
              <circle r={5} />
              <text y={-10}>{at + 1}</text>
            </g>
          ),
      )}
    </>
  );
}

function Pane({ side, title }: { side: Side; title: string }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [viewer, setViewer] = useState<Viewer>();
  const [crosshair, trail] = [useSignal<Vec2>(), useSignal<Vec2[]>([])];
  const points = sidePoints.value?.[side];
  useLayoutEffect(() => {
    const created = canvas.current ? Viewer.create(canvas.current) : undefined;
    setViewer(created);
    if (side === "own") canvas.current?.focus();
    return () => created?.close();
  }, []);
  useLayoutEffect(() => {
    if (!viewer || !points) return;
    const spacing = present(viewer, points, side === "own" ? scannerOf(loose.peek()) : undefined);
    const onPlace = (pixel: Vec2): void => {
      const picked = pointAt(viewer, pixel, points.positions, spacing);
      missed.value = !picked;
      if (picked) addSpot(side, picked.place, points.owners[picked.point]);
    };
    return listenForGestures(viewer.canvas, { crosshair, trail, onPlace });
  }, [viewer, points]);
  return (
    <div class={`pane ${side}`}>
      <canvas ref={canvas} tabIndex={0} role={points && "application"} aria-label={`${title}. ${TOOL_KEYS}`} />
      <svg class="sketch" aria-hidden="true">
        {viewer && <Spots viewer={viewer} side={side} />}
        <Crosshair pixel={crosshair.value} />
      </svg>
      <bdi class="pane-title">{title}</bdi>
    </div>
  );
}

export function PairViews(): VNode {
  return (
    <div class="panes">
      <Pane side="own" title={loose.value?.name ?? ""} />
      <Pane side="others" title="The placed scans" />
    </div>
  );
}
