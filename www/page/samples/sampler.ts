// What the generated samples share: repeatable random numbers, and a cloud filled point by point.

import type { Cloud, Vec3 } from "hermesh";
import { clamp, triple } from "../geometry/box.ts";

export const TURN = 2 * Math.PI;

/** Uniform numbers in [0, 1): Park and Miller's minimal standard generator. */
export function seededRandom(seed: number): () => number {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  return () => {
    state = (state * 48271) % modulus;
    return (state - 1) / (modulus - 1);
  };
}

/** Point `index` of a sequence that fills the unit square evenly (steps by powers of the plastic ratio). */
export function evenPair(index: number): [number, number] {
  return [(0.5 + index * 0.7548776662466927) % 1, (0.5 + index * 0.5698402909980532) % 1];
}

/** Rises smoothly from 0 at `from` to 1 at `to`. */
export function ease(from: number, to: number, value: number): number {
  const t = clamp((value - from) / (to - from), 0, 1);
  return t * t * (3 - 2 * t);
}

export function mix(a: Vec3, b: Vec3, share: number): Vec3 {
  return triple((axis) => a[axis] + (b[axis] - a[axis]) * share);
}

export interface SamplePoint {
  position: Vec3;
  normal?: Vec3;
  color?: Vec3;
}

/** The points that `pointAt` gives for the indices below `tries`. It may skip one by giving nothing. */
export function collect(tries: number, pointAt: (index: number) => SamplePoint | undefined): Cloud {
  const positions = new Float32Array(tries * 3);
  const normals = new Float32Array(tries * 3);
  const colors = new Uint8Array(tries * 3);
  let length = 0;
  let last: SamplePoint | undefined;
  for (let index = 0; index < tries; index++) {
    const point = pointAt(index);
    if (!point) continue;
    positions.set(point.position, length);
    if (point.normal) normals.set(point.normal, length);
    if (point.color) colors.set(point.color, length);
    length += 3;
    last = point;
  }
  return {
    positions: positions.slice(0, length),
    normals: last?.normal && normals.slice(0, length),
    colors: last?.color && colors.slice(0, length),
  };
}
