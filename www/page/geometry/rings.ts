// What the view of the centres draws: a dot for each, and a ring at the support's radius for some.

import type { Centers, Vec3 } from "hermesh";
import { triple } from "./box.ts";
import { MAX_DRAWN_POINTS, quantile, scattered } from "./scatter.ts";

export interface Rings {
  count: number;
  dots: { positions: Float32Array; radii: Float32Array };
  /** The ends of line segments, each with the radius of its ring. */
  lines: { positions: Float32Array; radii: Float32Array };
  /** The radii that the ends of the colour ramp stand for. */
  range: [number, number];
}

/** Supports overlap dozens deep, so rings around all of them would hide the surface. */
const MAX_RINGS = 1500;
const SIDES = 20;

function unitCross(a: Vec3, b: Vec3): Vec3 {
  const cross = triple((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
  const length = Math.hypot(...cross) || 1;
  return triple((axis) => cross[axis] / length);
}

export function ringsOf(centers: Centers): Rings {
  const positions = scattered(centers.positions, 3, MAX_DRAWN_POINTS);
  const radii = scattered(centers.radii, 1, MAX_DRAWN_POINTS);
  const normals = scattered(centers.normals, 3, MAX_RINGS);
  const ends = (normals.length / 3) * SIDES * 2;
  const lines = { positions: new Float32Array(ends * 3), radii: new Float32Array(ends) };
  for (let ring = 0, end = 0; end < ends; ring++) {
    const normal = triple((axis) => normals[ring * 3 + axis]);
    const u = unitCross(normal, Math.abs(normal[0]) < 0.7 ? [1, 0, 0] : [0, 1, 0]);
    const v = unitCross(normal, u);
    for (let step = 0; step < SIDES * 2; step++, end++) {
      const angle = (Math.ceil(step / 2) / SIDES) * 2 * Math.PI;
      const [cos, sin] = [radii[ring] * Math.cos(angle), radii[ring] * Math.sin(angle)];
      lines.positions.set(
        triple((axis) => positions[ring * 3 + axis] + cos * u[axis] + sin * v[axis]),
        end * 3,
      );
      lines.radii[end] = radii[ring];
    }
  }
  const sorted = radii.slice(0, 50_000).sort();
  return {
    count: centers.radii.length,
    dots: { positions, radii },
    lines,
    range: [quantile(sorted, 0.01), quantile(sorted, 0.99)],
  };
}
