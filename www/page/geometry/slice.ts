// The grid on which the field is sampled for the section plane, and the picture made from its values.

import { type Axis, type Box, sizeOf } from "./box.ts";
import { quantile } from "./scatter.ts";

export const SLICE_SIDE = 448;

/** A rectangle across `axis`: a box that is flat along it. */
export interface Rectangle extends Box {
  axis: Axis;
}

export interface SlicePicture {
  /** Two bytes a sample: the value (1 to 255 for −limit to limit), and 255 where the field is defined, else 0. */
  texels: Uint8Array;
  limit: number;
}

export function axesAcross(axis: Axis): [Axis, Axis] {
  return [((axis + 1) % 3) as Axis, ((axis + 2) % 3) as Axis];
}

/** The middles of the grid's cells, row by row. */
export function sliceGrid(window: Rectangle): Float32Array {
  const [u, v] = axesAcross(window.axis);
  const size = sizeOf(window);
  const points = new Float32Array(SLICE_SIDE * SLICE_SIDE * 3).fill(window.min[window.axis]);
  for (let row = 0, at = 0; row < SLICE_SIDE; row++) {
    for (let column = 0; column < SLICE_SIDE; column++, at += 3) {
      points[at + u] = window.min[u] + ((column + 0.5) / SLICE_SIDE) * size[u];
      points[at + v] = window.min[v] + ((row + 0.5) / SLICE_SIDE) * size[v];
    }
  }
  return points;
}

export function slicePicture(values: Float32Array): SlicePicture {
  const magnitudes = values.filter(Number.isFinite).map(Math.abs).sort();
  const limit = Number(quantile(magnitudes, 0.95).toPrecision(2));
  const texels = new Uint8Array(values.length * 2);
  values.forEach((value, at) => {
    const defined = Number.isFinite(value);
    texels[at * 2] = defined && limit > 0 ? Math.round(128 + 127 * Math.max(-1, Math.min(1, value / limit))) : 128;
    texels[at * 2 + 1] = defined ? 255 : 0;
  });
  return { texels, limit };
}
