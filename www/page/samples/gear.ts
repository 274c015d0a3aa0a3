// Creases: a gear with a raised hub, a bore and five holes. Exact normals. Z is up.

import type { Cloud } from "hermesh";
import { collect, evenPair, type SamplePoint, TURN } from "./sampler.ts";

type Pair = [number, number];

const SPACING = 0.3;
const TEETH = 14;
const [TIP, ROOT, HUB, BORE] = [40, 33, 12.5, 7];
const [THICKNESS, HUB_HEIGHT] = [11, 19];
const HOLES = { count: 5, orbit: 22.5, radius: 5.5 };
/** One tooth's corners: the share of its angle, and the radius. */
const TOOTH: Pair[] = [
  [0, ROOT],
  [0.18, TIP],
  [0.46, TIP],
  [0.64, ROOT],
];

function polar(turns: number, radius: number, [x, y]: Pair = [0, 0]): Pair {
  return [x + radius * Math.cos(turns * TURN), y + radius * Math.sin(turns * TURN)];
}

function circle(radius: number, center?: Pair): Pair[] {
  const sides = Math.round((TURN * radius) / SPACING);
  return Array.from({ length: sides }, (_, side) => polar(side / sides, radius, center));
}

/** The wall on the right of a closed outline, between two heights. */
function wall(outline: Pair[], bottom: number, top: number): SamplePoint[] {
  const rows = Math.round((top - bottom) / SPACING);
  return outline.flatMap(([x, y], corner) => {
    const [nextX, nextY] = outline[(corner + 1) % outline.length];
    const [dx, dy] = [nextX - x, nextY - y];
    const length = Math.hypot(dx, dy);
    const columns = Math.max(1, Math.round(length / SPACING));
    return Array.from({ length: rows * columns }, (_, cell): SamplePoint => {
      const along = ((cell % columns) + 0.5) / columns;
      const z = bottom + ((Math.floor(cell / columns) + 0.5) / rows) * (top - bottom);
      return { position: [x + dx * along, y + dy * along, z], normal: [dy / length, -dx / length, 0] };
    });
  });
}

function encloses(outline: Pair[], x: number, y: number): boolean {
  let inside = false;
  outline.forEach(([ax, ay], corner) => {
    const [bx, by] = outline[(corner + 1) % outline.length];
    if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
  });
  return inside;
}

export function gear(): Cloud {
  const rim = Array.from({ length: TEETH }, (_, tooth) =>
    TOOTH.map(([share, radius]) => polar((tooth + share) / TEETH, radius)),
  ).flat();
  const holes = Array.from({ length: HOLES.count }, (_, hole) => polar(hole / HOLES.count, HOLES.orbit));
  const points = [
    wall(rim, 0, THICKNESS),
    wall(circle(HUB), THICKNESS, HUB_HEIGHT),
    wall(circle(BORE).reverse(), 0, HUB_HEIGHT),
    ...holes.map((center) => wall(circle(HOLES.radius, center).reverse(), 0, THICKNESS)),
  ].flat();
  for (let index = 0; index < ((2 * TIP) / SPACING) ** 2; index++) {
    const [x, y] = evenPair(index).map((share) => (2 * share - 1) * TIP);
    const radius = Math.hypot(x, y);
    if (radius < BORE || holes.some(([cx, cy]) => Math.hypot(x - cx, y - cy) < HOLES.radius)) continue;
    if (radius > ROOT - 1 && !encloses(rim, x, y)) continue;
    points.push({ position: [x, y, 0], normal: [0, 0, -1] });
    points.push({ position: [x, y, radius < HUB ? HUB_HEIGHT : THICKNESS], normal: [0, 0, 1] });
  }
  return collect(points.length, (index) => points[index]);
}
