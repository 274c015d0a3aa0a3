// Noise: a trefoil knot whose points scatter by about one spacing, with strays around it. No normals. Y is up.

import type { Cloud } from "hermesh";
import { triple } from "../geometry/box.ts";
import { collect, evenPair, seededRandom, TURN } from "./sampler.ts";

const POINTS = 120_000;
const STRAYS = 600;
const [MAJOR, MINOR, TUBE] = [20, 10, 5.5];
const NOISE = 0.22;

export function knot(): Cloud {
  const random = seededRandom(20_160_301);
  const gaussian = (): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(TURN * random());
  return collect(POINTS + STRAYS, (index) => {
    if (index >= POINTS) return { position: triple((axis) => (2 * random() - 1) * (axis === 2 ? 18 : 36)) };
    const [along, around] = evenPair(index).map((share) => share * TURN);
    // The curve winds twice around a torus's axis and three times through its hole.
    const [sin2, cos2, sin3, cos3] = [
      Math.sin(2 * along),
      Math.cos(2 * along),
      Math.sin(3 * along),
      Math.cos(3 * along),
    ];
    const reach = MAJOR + MINOR * cos3;
    const outward = [cos3 * sin2, cos3 * cos2, sin3];
    const aroundHole = [-sin3 * sin2, -sin3 * cos2, cos3];
    const aroundAxis = [cos2, -sin2, 0];
    const speed = Math.hypot(2 * reach, 3 * MINOR);
    return {
      position: triple((axis) => {
        const center = MAJOR * [sin2, cos2, 0][axis] + MINOR * outward[axis];
        const sideways = (2 * reach * aroundHole[axis] - 3 * MINOR * aroundAxis[axis]) / speed;
        return center + TUBE * (Math.cos(around) * outward[axis] + Math.sin(around) * sideways) + NOISE * gaussian();
      }),
    };
  });
}
