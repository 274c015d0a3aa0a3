// Cutting and joining clouds.

import type { Cloud, Viewpoint } from "hermesh";
import { type Box, triple, ZERO } from "./box.ts";
import { picked } from "./scatter.ts";

/** The positions inside `box`, which is relative to the cloud's origin. */
export function cropped({ positions, origin }: Cloud, { min, max }: Box): Cloud {
  const inside = new Uint32Array(positions.length / 3);
  let count = 0;
  for (let point = 0; point < inside.length; point++) {
    let axis = 0;
    while (axis < 3 && positions[point * 3 + axis] >= min[axis] && positions[point * 3 + axis] <= max[axis]) axis++;
    if (axis === 3) inside[count++] = point;
  }
  return { positions: picked(positions, inside.subarray(0, count)), origin };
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
    positions: both<Float32Array>(new Float32Array(length), first.positions, moved),
    normals: (first.normals ?? second.normals) && both(new Float32Array(length), first.normals, second.normals),
    colors:
      (first.colors ?? second.colors) && both(new Uint8Array(length).fill(NEUTRAL_GREY), first.colors, second.colors),
    viewpoints: [...(first.viewpoints ?? []), ...(second.viewpoints ?? []).map(later)],
  };
}
