// Takes the open tool's input from the canvas, and draws its marks over it.

import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import type { Vec2 } from "../../geometry/lasso.ts";
import type { Tool } from "../../state/steps.ts";
import { scanLength } from "../../state/units.ts";
import { distance } from "../../tools/distance.ts";
import { addLassoCorner, dragDraws, drawLasso, isDrawnFrom, lasso } from "../../tools/lasso.ts";
import { places, takePlace } from "../../tools/sketch.ts";
import { likelyLevel } from "../../tools/volume.ts";
import { listenForGestures } from "../../viewer/gestures.ts";
import { placeAt, placeOnLevel } from "../../viewer/places.ts";
import type { Viewer } from "../../viewer/viewer.ts";

/** A pale line under a bright one, which shows on any scan. */
function Shape({ pixels, dotted }: { pixels: Vec2[]; dotted: boolean }): VNode {
  return (
    <>
      <polygon class="halo" points={pixels.join(" ")} />
      <polygon points={pixels.join(" ")} />
      {dotted && pixels.map(([x, y]) => <circle key={`${x},${y}`} cx={x} cy={y} r={5} />)}
    </>
  );
}

/** A lasso is flat, so it shows only from where it was drawn. The tint of its points shows from anywhere. */
function Marks({ viewer, tool }: { viewer: Viewer; tool: Tool }): VNode | null {
  void viewer.moves.value;
  if (tool === "lasso") {
    if (!lasso.value || !isDrawnFrom(viewer.sight())) return null;
    return (
      <Shape pixels={lasso.value.corners.map((corner) => viewer.toPixel(corner))} dotted={!lasso.value.freehand} />
    );
  }
  const pixels = places.value.map((place) => viewer.project(place)).filter((pixel) => pixel !== undefined);
  return (
    <>
      <Shape pixels={pixels} dotted />
      {tool === "distance" && pixels.length === 2 && (
        <text x={(pixels[0][0] + pixels[1][0]) / 2} y={(pixels[0][1] + pixels[1][1]) / 2 - 10}>
          {scanLength(distance.value ?? 0)}
        </text>
      )}
    </>
  );
}

/** An outline's corner may lie in a hole or beside the scan, where it is put at the height of the ground. */
function place(viewer: Viewer, tool: Tool, pixel: Vec2): void {
  if (tool === "lasso") addLassoCorner(viewer.sight(), viewer.fromPixel(pixel));
  else if (tool === "volume") takePlace(placeAt(viewer, pixel) ?? placeOnLevel(viewer, pixel, likelyLevel()));
  else takePlace(placeAt(viewer, pixel));
}

export function Crosshair({ pixel }: { pixel: Vec2 | undefined }): VNode {
  const [x, y] = pixel ?? ["50%", "50%"];
  return (
    <svg class="crosshair" x={x} y={y} aria-hidden="true">
      <path class="halo" d="M-14 0h10M4 0h10M0-14v10M0 4v10" />
      <path d="M-14 0h10M4 0h10M0-14v10M0 4v10" />
    </svg>
  );
}

export function Sketch({ viewer, tool }: { viewer: Viewer; tool: Tool }): VNode {
  const [crosshair, trail] = [useSignal<Vec2>(), useSignal<Vec2[]>([])];
  const draws = tool === "lasso" && dragDraws.value;
  useLayoutEffect(() => {
    const onPlace = (pixel: Vec2): void => place(viewer, tool, pixel);
    const onStroke = (pixels: Vec2[]): void =>
      drawLasso(
        viewer.sight(),
        pixels.map((pixel) => viewer.fromPixel(pixel)),
      );
    const stop = listenForGestures(viewer.canvas, {
      crosshair,
      trail,
      onPlace,
      onStroke: draws ? onStroke : undefined,
    });
    viewer.rig.setDragTurns(!draws);
    return () => {
      stop();
      viewer.rig.setDragTurns(true);
    };
  }, [tool, draws]);
  return (
    <svg class="sketch" aria-hidden="true">
      {trail.value.length > 0 ? <Shape pixels={trail.value} dotted={false} /> : <Marks viewer={viewer} tool={tool} />}
      <Crosshair pixel={crosshair.value} />
    </svg>
  );
}
