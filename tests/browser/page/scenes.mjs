// Generated scenes for the tools' tests. Dots of paint mark the places that a test picks, so that it can find them.

import { plyFile, sphere } from "./clouds.mjs";

export const PAINTS = {
  red: [230, 0, 0],
  green: [0, 200, 0],
  blue: [0, 0, 230],
  yellow: [220, 220, 0],
};
const STONE = [150, 150, 150];

/** Places `step` apart, a little uneven, over a rectangle about zero. */
function grid(width, depth, step) {
  const [columns, rows] = [Math.round(width / step), Math.round(depth / step)];
  return Array.from({ length: columns * rows }, (_, at) => [
    ((at % columns) + 0.5 + 0.2 * Math.sin(at * 12.9898)) * (width / columns) - width / 2,
    (Math.floor(at / columns) + 0.5 + 0.2 * Math.sin(at * 78.233)) * (depth / rows) - depth / 2,
  ]);
}

/** Turns about X and then about Y, by degrees. */
function tilted([x, y, z], aboutX, aboutY) {
  const turn = (a, b, degrees) => {
    const [cos, sin] = [Math.cos, Math.sin].map((wave) => wave((degrees * Math.PI) / 180));
    return [a * cos - b * sin, a * sin + b * cos];
  };
  const [newY, raised] = turn(y, z, aboutX);
  const [newZ, newX] = turn(raised, x, aboutY);
  return [newX, newY, newZ];
}

/** `dots` gives the place of each paint, and `place` moves a point after it is painted. */
function painted(name, points, dots, radius, place) {
  const paintAt = (point) =>
    Object.keys(dots).find((paint) => Math.hypot(...dots[paint].map((value, axis) => value - point[axis])) < radius);
  return plyFile(name, points.map(place), { color: (at) => PAINTS[paintAt(points[at])] ?? STONE });
}

/** A drum 0.8 wide and 0.5 high on a table, all askew. The red and the blue dot on its top are 0.6 apart. */
export function drumOnTable() {
  const step = 0.022;
  const isWithin = ([x, y]) => Math.hypot(x, y) < 0.4;
  const points = [
    ...grid(1.9, 1.9, step).flatMap((at) => (isWithin(at) ? [] : [[...at, 0]])),
    ...grid(0.8, 0.8, step).flatMap((at) => (isWithin(at) ? [[...at, 0.5]] : [])),
    ...grid(0.8 * Math.PI, 0.5, step).map(([u, v]) => [0.4 * Math.cos(u / 0.4), 0.4 * Math.sin(u / 0.4), v + 0.25]),
  ];
  const dots = { red: [-0.3, 0, 0.5], blue: [0.3, 0, 0.5] };
  return painted("drum.ply", points, dots, 0.06, (point) => tilted(point, 24, -13));
}

/** Points on a box of 1.2 by 0.8 by 0.5 about zero. */
function boxPoints(step) {
  const size = [1.2, 0.8, 0.5];
  return size.flatMap((side, axis) =>
    grid(size[(axis + 1) % 3], size[(axis + 2) % 3], step).flatMap(([u, v]) =>
      [-side / 2, side / 2].map((level) => [0, 1, 2].map((other) => [level, u, v][(other - axis + 3) % 3])),
    ),
  );
}

/** That box, askew, with a dot on the front face that is 1.2 by 0.5. */
export function brick() {
  return painted("brick.ply", boxPoints(0.03), { red: [0, -0.4, 0] }, 0.1, (point) => tilted(point, 8, 11));
}

/** Uniform numbers in [0, 1). */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) >>> 1 || 1;
  return () => {
    state = (state * 48271) % (2 ** 31 - 1);
    return state / 2 ** 31;
  };
}

const LUMPS = (() => {
  const random = seeded(7);
  return sphere(45).map((row) => {
    const toward = row.slice(0, 3).map((value) => value + 0.4 * (random() - 0.5));
    const [height, width] = [0.3 * (random() - 0.35), 0.13 + 0.15 * random()];
    return { toward: toward.map((value) => value / Math.hypot(...toward)), height, width };
  });
})();

/** How far a place lies outside a lumpy stone of radius about 1, along the line from its middle. */
export function offStone(place) {
  const radius = Math.hypot(...place);
  const lump = ({ toward, height, width }) =>
    height * Math.exp(-((Math.hypot(...toward.map((value, axis) => value - place[axis] / radius)) / width) ** 2));
  return radius - LUMPS.reduce((sum, each) => sum + lump(each), 1);
}

/** Points on that stone. `lift` gives how far each one's direction is to lie outside it. */
export function stone(count, lift = () => 0) {
  return sphere(count).map((row) => {
    const toward = row.slice(0, 3);
    return toward.map((value) => value * (1 - offStone(toward) + lift(toward)));
  });
}

/** Takes a place of the stone to the frame of one of its raw scans. The first scan has the stone's own. */
export function inRawFrame(place, scan, apart = 3) {
  return tilted(place, 77 * scan, 131 * scan).map((value, axis) => value + apart * scan * [1, -0.4, 0.3][axis]);
}

/** Four overlapping views of the stone, each in a frame of its own and of its own shade of grey. */
export function rawScans(apart) {
  return sphere(4).map((toward, scan) => {
    const faces = (place) => place.reduce((sum, value, axis) => sum + value * toward[axis], 0) > -0.25;
    const points = stone(5000 + 100 * scan).filter(faces);
    const rows = points.map((place) => inRawFrame(place, scan, apart));
    return { ...plyFile(`view-${scan + 1}.ply`, rows, { color: Array(3).fill(100 + 30 * scan) }), points: rows.length };
  });
}

/**
 * Two scans of a plain box of 1.2 by 0.8 by 0.5 that overlap at a corner, and would fit as well at others. Three dots
 * on the front tell. The second scan is turned and moved away.
 */
export function boxHalves(step = 0.03) {
  const dots = { red: [-0.05, -0.4, 0.15], green: [0.5, -0.4, 0.15], blue: [0.3, -0.4, -0.1] };
  const turn = ([x, y, z]) => [0.96 * x - 0.28 * y + 4, 0.28 * x + 0.96 * y - 2, z + 1];
  const [upper, right] = [
    boxPoints(step).filter(([, , z]) => z > -0.2),
    boxPoints(1.07 * step).filter(([x]) => x > -0.2),
  ];
  return [painted("upper.ply", upper, dots, 0.05, (place) => place), painted("right.ply", right, dots, 0.05, turn)];
}

export const GARDEN = { statue: 3000, bush: 1200 };

/** A grey egg with Y up, between a green bush and a blue one. Every point has a normal. */
export function garden() {
  const statue = sphere(GARDEN.statue).map(([x, y, z, nx, ny, nz]) => [0.5 * x, y, 0.5 * z, nx, 0.5 * ny, nz]);
  const bush = (side) =>
    sphere(GARDEN.bush).map(([x, y, z, ...normal], at) => {
      const radius = 0.4 + 0.06 * Math.sin(at * 12.9898);
      return [1.3 * side + radius * x, radius * y - 0.5, radius * z, ...normal];
    });
  const color = (at) => (at < GARDEN.bush ? PAINTS.green : at < GARDEN.bush + GARDEN.statue ? STONE : PAINTS.blue);
  return plyFile("garden.ply", [...bush(-1), ...statue, ...bush(1)], { color });
}

/** The volumes of a cone of radius 10 and height 6, and of one of radius 5 and height 3. */
export const YARD = { heap: 200 * Math.PI, small: 25 * Math.PI };

/**
 * Both cones on ground of 48 by 32 that slopes along X and is 100 high at X = 0, with Y up. Four dots make a square
 * of 24 about the heap.
 */
export function yard() {
  const cone = (distance, radius) => 0.6 * Math.max(0, radius - distance);
  const points = grid(48, 32, 0.4).map(([x, y]) => [
    x,
    y,
    cone(Math.hypot(x + 7, y), 10) + cone(Math.hypot(x - 15, y), 5),
  ]);
  const dots = { red: [-19, -12, 0], green: [5, -12, 0], blue: [5, 12, 0], yellow: [-19, 12, 0] };
  return painted("yard.ply", points, dots, 1.3, ([x, y, z]) => [x, 100 + z + 0.05 * x, -y]);
}
