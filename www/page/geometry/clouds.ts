// Cutting and joining clouds.

import type { Cloud, Scan } from "hermesh";
import { type Box, triple, ZERO } from "./box.ts";
import { countUnder, picked } from "./scatter.ts";

/** A scan's points in a cloud, and its place among all the scans that were read. */
export type Run = Scan & { part: number };
export type PartedCloud = Omit<Cloud, "scans"> & { scans: Run[] };

/** The points that `keeps` accepts, in their order and with all that is known about them. */
export function subset<Kind extends Cloud>(cloud: Kind, keeps: (point: number) => boolean): Kind {
  const all = new Uint32Array(cloud.positions.length / 3);
  let count = 0;
  for (let point = 0; point < all.length; point++) if (keeps(point)) all[count++] = point;
  const kept = all.subarray(0, count);
  const shortened = <Each extends { start: number; end: number }>(runs: Each[] | undefined): Each[] | undefined =>
    runs
      ?.map((run) => ({ ...run, start: countUnder(kept, run.start), end: countUnder(kept, run.end) }))
      .filter(({ start, end }) => start < end);
  return {
    ...cloud,
    positions: picked(cloud.positions, kept),
    normals: cloud.normals && picked(cloud.normals, kept),
    colors: cloud.colors && picked(cloud.colors, kept),
    viewpoints: shortened(cloud.viewpoints),
    scans: shortened(cloud.scans),
  };
}

/** The points inside a box, which is relative to the cloud's origin. */
export function cropped(cloud: Cloud, { min, max }: Box): Cloud {
  const { positions } = cloud;
  return subset(cloud, (point) => {
    let axis = 0;
    while (axis < 3 && positions[point * 3 + axis] >= min[axis] && positions[point * 3 + axis] <= max[axis]) axis++;
    return axis === 3;
  });
}

/** Stands in for the colours of a cloud that has none, beside one that has. */
const NEUTRAL_GREY = 180;

/** All the clouds, about the first one's origin. A normal that one of them lacks is zero, which counts as missing. */
export function joined(clouds: Cloud[]): Cloud {
  const length = clouds.reduce((sum, { positions }) => sum + positions.length, 0);
  const all: Cloud = {
    origin: clouds[0].origin,
    coordinateSystem: clouds.find(({ coordinateSystem }) => coordinateSystem)?.coordinateSystem,
    up: clouds.find(({ up }) => up)?.up,
    positions: new Float32Array(length),
    normals: clouds.some(({ normals }) => normals) ? new Float32Array(length) : undefined,
    colors: clouds.some(({ colors }) => colors) ? new Uint8Array(length).fill(NEUTRAL_GREY) : undefined,
    viewpoints: [],
  };
  let seam = 0;
  for (const { origin = ZERO, positions, normals, colors, viewpoints = [] } of clouds) {
    const shift = triple((axis) => origin[axis] - (all.origin ?? ZERO)[axis]);
    for (let at = 0; at < positions.length; at++) all.positions[seam + at] = positions[at] + shift[at % 3];
    if (normals) all.normals?.set(normals, seam);
    if (colors) all.colors?.set(colors, seam);
    for (const { start, end, position } of viewpoints) {
      const moved = triple((axis) => position[axis] + shift[axis]);
      all.viewpoints?.push({ start: start + seam / 3, end: end + seam / 3, position: moved });
    }
    seam += positions.length;
  }
  return all;
}
