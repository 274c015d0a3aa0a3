// A rough copy of a mesh, by meshoptimizer, for drawing while the camera moves.

import type { Triangles } from "hermesh";
import { MeshoptSimplifier } from "meshoptimizer/simplifier";
import { picked } from "./scatter.ts";

/** Relative to the mesh's extent, so no limit: the triangle budget alone decides. */
const ANY_ERROR = 1;

/** Drops the vertices that `indices` no longer use. */
function compacted({ positions, normals, colors, madeUp, origin }: Triangles, indices: Uint32Array): Triangles {
  const renumbered = new Int32Array(positions.length / 3).fill(-1);
  const used: number[] = [];
  const newIndices = indices.map((vertex) => {
    if (renumbered[vertex] < 0) renumbered[vertex] = used.push(vertex) - 1;
    return renumbered[vertex];
  });
  const kept = Uint32Array.from(used);
  return {
    origin,
    indices: newIndices,
    positions: picked(positions, kept),
    normals: normals && picked(normals, kept),
    colors: colors && picked(colors, kept),
    madeUp: madeUp && Uint8Array.from(kept, (vertex) => madeUp[vertex]),
  };
}

/** About `triangles` triangles, quickly and with no care for topology. */
export async function roughen(mesh: Triangles, triangles: number): Promise<Triangles> {
  await MeshoptSimplifier.ready;
  const [indices] = MeshoptSimplifier.simplifySloppy(mesh.indices, mesh.positions, 3, null, triangles * 3, ANY_ERROR);
  return compacted(mesh, indices);
}
