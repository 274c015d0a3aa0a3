// Which way a mesh faces as a whole, from a sample of its vertices.

import type { Mesh, Vec3 } from "hermesh";
import { triple } from "./box.ts";
import { scattered } from "./scatter.ts";

export interface Facing {
  /** The mean of the unit normals: near zero for a closed shape, and long for a scan from one side. */
  mean: Vec3;
  /** Whether it surrounds a space and faces into it, as a room does. */
  enclosing: boolean;
}

const SAMPLE = 4000;
/** A room's normals point toward its middle at least this much, as a mean cosine, and mostly cancel. */
const ROOM = { inward: 0.3, longestMean: 0.6 };

function meanOf(triples: Float32Array): Vec3 {
  return triple(
    (axis) => triples.reduce((sum, value, at) => (at % 3 === axis ? sum + value : sum), 0) / (triples.length / 3),
  );
}

export function facingOf(mesh: Mesh): Facing {
  const [positions, normals] = [scattered(mesh.positions, 3, SAMPLE), scattered(mesh.normals, 3, SAMPLE)];
  const [middle, mean] = [meanOf(positions), meanOf(normals)];
  let inward = 0;
  for (let at = 0; at < positions.length; at += 3) {
    const [x, y, z] = triple((axis) => middle[axis] - positions[at + axis]);
    inward += (x * normals[at] + y * normals[at + 1] + z * normals[at + 2]) / (Math.hypot(x, y, z) || 1);
  }
  return { mean, enclosing: inward / (positions.length / 3) > ROOM.inward && Math.hypot(...mean) < ROOM.longestMean };
}
