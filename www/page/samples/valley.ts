// An open scene: hills in map coordinates, around a lake that returned no points. Colours, no normals. Z is up.

import type { Cloud, Vec3 } from "hermesh";
import { collect, ease, evenPair, mix, seededRandom } from "./sampler.ts";

const TRIES = 200_000;
const HALF_WIDTH = 200;
const WATER = 4;
const SAND: Vec3 = [214, 196, 150];
const GRASS: Vec3 = [116, 150, 84];
const FOREST: Vec3 = [66, 110, 72];
const ROCK: Vec3 = [146, 132, 120];
const SNOW: Vec3 = [244, 244, 246];

/** Smooth noise from 0 to 1, with features about one unit wide. */
function valueNoise(seed: number): (x: number, y: number) => number {
  const side = 64;
  const table = Float32Array.from({ length: side * side }, seededRandom(seed));
  const at = (column: number, row: number): number => table[(row & (side - 1)) * side + (column & (side - 1))];
  return (x, y) => {
    const [column, row] = [Math.floor(x), Math.floor(y)];
    const [u, v] = [ease(0, 1, x - column), ease(0, 1, y - row)];
    const along = (line: number): number => at(column, line) * (1 - u) + at(column + 1, line) * u;
    return along(row) * (1 - v) + along(row + 1) * v;
  };
}

export function valley(): Cloud {
  const noise = valueNoise(1_234_567);
  const cloud = collect(TRIES, (index) => {
    const [x, y] = evenPair(index).map((share) => (2 * share - 1) * HALF_WIDTH);
    if (Math.hypot(x, y) > HALF_WIDTH) return undefined;
    let hills = 0;
    let [u, v] = [x / 90, y / 90];
    for (let weight = 0.55; weight > 0.02; weight *= 0.45) {
      hills += weight * noise(u, v);
      [u, v] = [1.6 * u - 1.2 * v + 7, 1.2 * u + 1.6 * v + 3];
    }
    const basin = ease(10, 170, Math.hypot((x - 25) * 0.8, y + 35));
    const z = hills * (6 + basin * (45 + 110 * ease(-120, 160, y - 0.4 * x)));
    if (z < WATER) return undefined;
    const patch = noise(x / 9, y / 9);
    const level = z + 12 * (patch - 0.5);
    const low = mix(mix(SAND, GRASS, ease(WATER + 0.5, WATER + 4, z)), FOREST, ease(14, 30, level));
    return { position: [x, y, z], color: mix(mix(low, ROCK, ease(42, 58, level)), SNOW, ease(76, 86, level)) };
  });
  return { ...cloud, origin: [465_000, 5_150_000, 1200] };
}
