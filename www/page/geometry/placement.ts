// Takes a mesh that was stood upright or scaled back to its place among the scan's points.

import type { Mesh, Report, Vec3 } from "hermesh";
import { triple } from "./box.ts";

/** How many times larger than the scan the mesh was made. */
export function scaleOf({ placement }: Report): number {
  // A turn alone must give exactly 1.
  return placement ? Number(Math.hypot(...placement.slice(0, 3)).toPrecision(12)) : 1;
}

/** The same mesh in the scan's coordinates, about `origin`. */
export function unplaced(mesh: Mesh, origin: Vec3): Mesh {
  const matrix = mesh.report.placement;
  if (!matrix) return mesh;
  const scale = scaleOf(mesh.report);
  // The matrix only turns, scales and shifts, so its transpose turns back.
  const turned = (axis: number, values: ArrayLike<number>, at: number): number =>
    (matrix[4 * axis] * values[at] + matrix[4 * axis + 1] * values[at + 1] + matrix[4 * axis + 2] * values[at + 2]) /
    scale;
  const anchor = triple((axis) => mesh.origin[axis] - matrix[12 + axis]);
  const shift = triple((axis) => turned(axis, anchor, 0) / scale - origin[axis]);
  const [positions, normals] = [new Float32Array(mesh.positions.length), new Float32Array(mesh.normals.length)];
  for (let at = 0; at < positions.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      positions[at + axis] = turned(axis, mesh.positions, at) / scale + shift[axis];
      normals[at + axis] = turned(axis, mesh.normals, at);
    }
  }
  return { ...mesh, positions, normals, origin, upright: false };
}

/** The sides of the box around some positions. */
export function extentOf(positions: Float32Array): Vec3 {
  return triple((axis) => {
    let [low, high] = [positions[axis], positions[axis]];
    for (let at = axis; at < positions.length; at += 3) {
      if (positions[at] < low) low = positions[at];
      if (positions[at] > high) high = positions[at];
    }
    return high - low;
  });
}
