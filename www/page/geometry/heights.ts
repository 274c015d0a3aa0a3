// What the view draws of a heap, from each vertex's height over the ground.

import type { Triangles, Vec3 } from "hermesh";
import { CLAY, channelsOf, SIGNED_RAMP } from "../viewer/palette.ts";

export interface Relief {
  /** The height at each end of the colour map. */
  limit: number;
  /** A colour for each vertex. Those that were not measured are dark clay. */
  colors: Uint8Array;
  ground: Pick<Triangles, "positions" | "indices">;
}

const UNMEASURED_BRIGHTNESS = 0.72;

/** `rise` is the step in the mesh's coordinates that one unit of height makes. */
export function reliefOf({ positions, indices }: Triangles, heights: Float32Array, rise: Vec3): Relief {
  const limit = heights.reduce((most, height) => Math.max(most, Math.abs(height) || 0), 0);
  const [stops, clay] = [SIGNED_RAMP.map(channelsOf), channelsOf(CLAY)];
  const [colors, lowered] = [new Uint8Array(positions.length), new Float32Array(positions.length)];
  heights.forEach((height, vertex) => {
    const along = (0.5 + (0.5 * height) / (limit || 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    for (let part = 0; part < 3; part++) {
      colors[3 * vertex + part] = Number.isNaN(height)
        ? UNMEASURED_BRIGHTNESS * clay[part]
        : stops[stop][part] + (along - stop) * (stops[stop + 1][part] - stops[stop][part]);
      lowered[3 * vertex + part] = positions[3 * vertex + part] - (height || 0) * rise[part];
    }
  });
  const measured = new Uint32Array(indices.length);
  let count = 0;
  for (let at = 0; at < indices.length; at += 3) {
    if (Number.isNaN(heights[indices[at]] + heights[indices[at + 1]] + heights[indices[at + 2]])) continue;
    for (let corner = 0; corner < 3; corner++) measured[count++] = indices[at + corner];
  }
  return { limit, colors, ground: { positions: lowered, indices: measured.slice(0, count) } };
}
