// Cutting and joining clouds.

import type { Cloud, Viewpoint } from "hermesh";
import { type Box, triple, ZERO } from "./box.ts";
import { picked } from "./scatter.ts";

/** How many of the ascending `values` are under `limit`. */
function countUnder(values: Uint32Array, limit: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The points that `keeps` accepts, in their order and with all that is known about them. */
export function subset(cloud: Cloud, keeps: (point: number) => boolean): Cloud {
  const all = new Uint32Array(cloud.positions.length / 3);
  let count = 0;
  for (let point = 0; point < all.length; point++) if (keeps(point)) all[count++] = point;
  const kept = all.subarray(0, count);
  return {
    ...cloud,
    positions: picked(cloud.positions, kept),
    normals: cloud.normals && picked(cloud.normals, kept),
    colors: cloud.colors && picked(cloud.colors, kept),
    viewpoints: cloud.viewpoints
      ?.map(({ start, end, position }) => ({ start: countUnder(kept, start), end: countUnder(kept, end), position }))
      .filter(({ start, end }) => start < end),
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

/** Both clouds, about the first one's origin. A normal that one of them lacks is zero, which counts as missing. */
export function joined(first: Cloud, second: Cloud): Cloud {
  const shift = triple((axis) => (second.origin ?? ZERO)[axis] - (first.origin ?? ZERO)[axis]);
  const seam = first.positions.length;
  const length = seam + second.positions.length;
  const both = <T extends Float32Array | Uint8Array>(target: T, a?: T, b?: T): T => {
    if (a) target.set(a);
    if (b) target.set(b, seam);
    return target;
  };
  const moved = second.positions.map((value, at) => value + shift[at % 3]);
  const later = ({ start, end, position }: Viewpoint): Viewpoint => ({
    start: start + seam / 3,
    end: end + seam / 3,
    position: triple((axis) => position[axis] + shift[axis]),
  });
  return {
    origin: first.origin,
    coordinateSystem: first.coordinateSystem,
    up: first.up ?? second.up,
    positions: both<Float32Array>(new Float32Array(length), first.positions, moved),
    normals: (first.normals ?? second.normals) && both(new Float32Array(length), first.normals, second.normals),
    colors:
      (first.colors ?? second.colors) && both(new Uint8Array(length).fill(NEUTRAL_GREY), first.colors, second.colors),
    viewpoints: [...(first.viewpoints ?? []), ...(second.viewpoints ?? []).map(later)],
  };
}
