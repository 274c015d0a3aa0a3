// Takes a place through a scan's pose, and back. A pose is a 4 × 4 matrix by columns, which only turns and shifts.

import type { Vec3 } from "hermesh";
import { triple } from "./box.ts";

export function posed(pose: number[], [x, y, z]: Vec3): Vec3 {
  return triple((axis) => pose[axis] * x + pose[4 + axis] * y + pose[8 + axis] * z + pose[12 + axis]);
}

export function unposed(pose: number[], place: Vec3): Vec3 {
  const [x, y, z] = triple((axis) => place[axis] - pose[12 + axis]);
  return triple((axis) => pose[4 * axis] * x + pose[4 * axis + 1] * y + pose[4 * axis + 2] * z);
}
