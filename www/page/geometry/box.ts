// Axis-aligned boxes, and the triples that they are made of.

import type { Vec3 } from "hermesh";

export type Axis = 0 | 1 | 2;
export const AXES: readonly Axis[] = [0, 1, 2];
export const AXIS_NAMES = ["X", "Y", "Z"] as const;
export const ZERO: Vec3 = [0, 0, 0];

export interface Box {
  min: Vec3;
  max: Vec3;
}

export function triple(component: (axis: Axis) => number): Vec3 {
  return [component(0), component(1), component(2)];
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export function sizeOf(box: Box): Vec3 {
  return triple((axis) => box.max[axis] - box.min[axis]);
}

export function centerOf(box: Box): Vec3 {
  return triple((axis) => (box.min[axis] + box.max[axis]) / 2);
}

export function diagonalOf(box: Box): number {
  return Math.hypot(...sizeOf(box));
}

/** `box` moved by `offset` times `sign`: +1 takes it from a cloud's frame to the world, −1 back. */
export function shifted(box: Box, offset: Vec3, sign: 1 | -1): Box {
  return {
    min: triple((axis) => box.min[axis] + sign * offset[axis]),
    max: triple((axis) => box.max[axis] + sign * offset[axis]),
  };
}

export function padded(box: Box, margin: number): Box {
  return { min: triple((axis) => box.min[axis] - margin), max: triple((axis) => box.max[axis] + margin) };
}

export function contains(outer: Box, inner: Box): boolean {
  return AXES.every((axis) => outer.min[axis] <= inner.min[axis] && outer.max[axis] >= inner.max[axis]);
}

export function intersection(a: Box, b: Box): Box | undefined {
  const min = triple((axis) => Math.max(a.min[axis], b.min[axis]));
  const max = triple((axis) => Math.min(a.max[axis], b.max[axis]));
  return AXES.every((axis) => min[axis] <= max[axis]) ? { min, max } : undefined;
}

/** Moves one face. It stays inside `limits`, and stops a hundredth of their size short of the opposite face. */
export function withFace(box: Box, side: keyof Box, axis: Axis, value: number, limits: Box): Box {
  const gap = sizeOf(limits)[axis] / 100;
  const placed =
    side === "min"
      ? clamp(value, limits.min[axis], box.max[axis] - gap)
      : clamp(value, box.min[axis] + gap, limits.max[axis]);
  return { ...box, [side]: triple((other) => (other === axis ? placed : box[side][other])) };
}
