// Up as a direction, and the frame in which it is Z.

import type { Up, Vec3 } from "hermesh";
import { AXIS_NAMES, triple } from "./box.ts";

export const UP_VECTORS: Record<Up, Vec3> = { y: [0, 1, 0], z: [0, 0, 1], "-y": [0, -1, 0] };

/** Three axes, each as a direction in the scan's coordinates. */
export type Frame = [Vec3, Vec3, Vec3];

export function dot(a: Vec3, b: Vec3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** The angle between two unit vectors. */
export function degreesBetween(a: Vec3, b: Vec3): number {
  return (Math.acos(Math.min(1, Math.max(-1, dot(a, b)))) * 180) / Math.PI;
}

/** Words such as `Y down`, if a unit vector lies along an axis to within a degree. */
export function nameOfUp(up: Vec3): string | undefined {
  const axis = up.findIndex((part) => Math.abs(part) > Math.cos(Math.PI / 180));
  return axis < 0 ? undefined : `${AXIS_NAMES[axis]} ${up[axis] > 0 ? "up" : "down"}`;
}

/** A right-handed frame whose Z is the unit vector `up`, and whose X is the scan's as nearly as may be. */
export function levelFrame(up: Vec3): Frame {
  const near = Math.abs(up[0]) < 0.9 ? 0 : 1;
  const across = triple((axis) => Number(axis === near) - up[near] * up[axis]);
  const x = triple((axis) => across[axis] / Math.hypot(...across));
  const y = triple((axis) => up[(axis + 1) % 3] * x[(axis + 2) % 3] - up[(axis + 2) % 3] * x[(axis + 1) % 3]);
  return [x, y, up];
}

export function inFrame(frame: Frame, place: Vec3): Vec3 {
  return triple((axis) => dot(frame[axis], place));
}

export function allInFrame(frame: Frame, positions: Float32Array): Float32Array {
  return positions.map((_, at) => {
    const [axis, first] = [frame[at % 3], at - (at % 3)];
    return axis[0] * positions[first] + axis[1] * positions[first + 1] + axis[2] * positions[first + 2];
  });
}
