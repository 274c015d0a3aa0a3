// Which points lie in a lasso. It is filled into a stencil once, so a point costs the same however long the lasso is.

import { extended, has, include, type Mask, narrowed, type Span, widened } from "./masks.ts";

export type Vec2 = [number, number];

/** The rows x, y and w of a camera's matrix: a place shows at (x / w, y / w), from −1 to 1 across the view. */
export type Sight = number[];

export interface Lasso {
  sight: Sight;
  corners: Vec2[];
  /** It was drawn in one stroke, so it takes no further corners. */
  freehand: boolean;
}

/** The cells cover the box around the lasso, across which `sight` runs from 0 to 1. Those inside it are 255. */
export interface Stencil {
  sight: Sight;
  cells: Uint8Array;
}

/** A cell is then about a pixel wide, even in a lasso that fills the view. */
export const STENCIL_SIDE = 1024;

/** Fills by the winding number, so a stroke that runs on past its start leaves no hole. */
function filled(corners: Vec2[]): Uint8Array {
  const cells = new Uint8Array(STENCIL_SIDE * STENCIL_SIDE);
  for (let row = 0; row < STENCIL_SIDE; row++) {
    const y = (row + 0.5) / STENCIL_SIDE;
    const crossings: { column: number; turn: number }[] = [];
    for (let at = 0; at < corners.length; at++) {
      const [from, to] = [corners[at], corners[(at + 1) % corners.length]];
      if (from[1] > y === to[1] > y) continue;
      const x = from[0] + ((y - from[1]) / (to[1] - from[1])) * (to[0] - from[0]);
      crossings.push({ column: Math.round(x * STENCIL_SIDE), turn: to[1] > y ? 1 : -1 });
    }
    let [winding, last] = [0, 0];
    for (const { column, turn } of crossings.sort((a, b) => a.column - b.column)) {
      if (winding !== 0) cells.fill(255, row * STENCIL_SIDE + last, row * STENCIL_SIDE + column);
      [winding, last] = [winding + turn, column];
    }
  }
  return cells;
}

export function stencilOf({ sight, corners }: Lasso): Stencil {
  const low = [0, 1].map((axis) => Math.min(...corners.map((corner) => corner[axis])));
  const size = [0, 1].map((axis) => Math.max(...corners.map((corner) => corner[axis])) - low[axis] || 1);
  return {
    sight: sight.map((value, at) => (at < 8 ? (value - low[at >> 2] * sight[8 + (at & 3)]) / size[at >> 2] : value)),
    cells: filled(corners.map(([x, y]) => [(x - low[0]) / size[0], (y - low[1]) / size[1]])),
  };
}

/** The points on one side of a lasso, among those that are left. */
export interface Side {
  points: number;
  /** They, and those that were erased before. */
  erased: Mask;
}

export function divided(
  positions: Float32Array,
  erased: Mask,
  { sight: m, cells }: Stencil,
): Record<"inside" | "outside", Side> {
  const total = positions.length / 3;
  const [inside, outside] = [0, 1].map(() => ({ points: 0, erased: widened(erased, total) }));
  for (let point = 0; point < total; point++) {
    if (has(erased, point)) continue;
    const x = positions[3 * point];
    const y = positions[3 * point + 1];
    const z = positions[3 * point + 2];
    const w = m[8] * x + m[9] * y + m[10] * z + m[11];
    const u = (m[0] * x + m[1] * y + m[2] * z + m[3]) / w;
    const v = (m[4] * x + m[5] * y + m[6] * z + m[7]) / w;
    const inBox = w > 0 && u >= 0 && u < 1 && v >= 0 && v < 1;
    const side = inBox && cells[((v * STENCIL_SIDE) | 0) * STENCIL_SIDE + ((u * STENCIL_SIDE) | 0)] ? inside : outside;
    side.points++;
    include(side.erased, point);
  }
  return { inside, outside };
}

/** As `divided`, for positions that are some spans of all the points, which the masks count. */
export function dividedAmong(
  positions: Float32Array,
  spans: Span[],
  erased: Mask,
  stencil: Stencil,
): Record<"inside" | "outside", Side> {
  const { inside, outside } = divided(positions, narrowed(erased, spans), stencil);
  const amongAll = (side: Side): Side => ({ ...side, erased: extended(erased, spans, side.erased) });
  return { inside: amongAll(inside), outside: amongAll(outside) };
}
