// Raw scans: range images of a warty toad from eight sides, each in a frame of its own. Colours, no normals.

import type { Cloud, Vec3 } from "hermesh";
import { triple } from "../geometry/box.ts";
import { dot, type Frame, inFrame, levelFrame } from "../geometry/frame.ts";
import { collect, ease, mix, seededRandom, TURN } from "./sampler.ts";

/** A centre and a radius. */
type Ball = [x: number, y: number, z: number, radius: number];

/** The toad lies within this distance of its middle. */
const REACH = 50;
const MIDDLE: Vec3 = [0, 16, 0];
const EYE_DISTANCE = 300;
const RAYS_ACROSS = 220;
const NOISE = 0.03;
/** A scanner gets no return from surface that is turned further away than this cosine. */
const GRAZING = 0.25;
/** Each scanner's bearing, as a share of a turn, and its elevation in radians. */
const STATIONS = [
  [0.05, 0.4],
  [0.24, 0.15],
  [0.44, 0.45],
  [0.63, 0.15],
  [0.84, 0.3],
  [0.3, 1.25],
  [0.02, -0.75],
  [0.52, -0.8],
];
const [SKIN, BELLY, WART, EYE, PUPIL]: Vec3[] = [
  [112, 146, 72],
  [232, 218, 160],
  [176, 122, 62],
  [226, 170, 48],
  [34, 30, 26],
];
const GAZE: Vec3 = [0.24, 0.2, 0.95];

/** `count` balls from one to another. */
function limb(from: Ball, to: Ball, count: number): Ball[] {
  const between = (share: number) => from.map((value, at) => value + share * (to[at] - value)) as Ball;
  return Array.from({ length: count }, (_, at) => between(at / (count - 1)));
}

const TRUNK: Ball[] = [...limb([0, 13, -13, 15], [1, 20, 6, 15], 3), [-1, 26, 19, 10], [8, 26, 17, 10], [6, 25, 25, 7]];
const EYES: Ball[] = [
  [-4.5, 36, 21, 4.2],
  [11.5, 36, 17, 4.2],
];
// The head is turned and one hand is set forward, so that no side looks like another.
const LIMBS: Ball[] = [
  ...limb([-12, 9, -19, 8], [-23, 12, -4, 6], 3),
  ...limb([-23, 7, -8, 4], [-22, 2, -20, 3], 3),
  ...limb([-25, 1, -16, 2.5], [-33, 1, -6, 2.5], 4),
  ...limb([12, 9, -20, 8], [24, 10, -10, 6], 3),
  ...limb([24, 5, -15, 4], [22, 2, -33, 3], 5),
  ...limb([-12, 16, 10, 4.5], [-18, 3, 15, 3], 4),
  ...limb([-23, 1, 19, 2.2], [-13, 1, 21, 2.2], 3),
  ...limb([14, 17, 8, 4.5], [21, 3, 23, 3], 6),
  ...limb([27, 1, 26, 2.2], [18, 1, 30, 2.2], 3),
];

/** The tracing reads these millions of times, so they are kept in one array. */
function packed(balls: Ball[]): Float64Array {
  return Float64Array.from(balls.flat());
}

/** The distance to balls that flow into each other over about `blend`. It is negative inside. */
function distanceTo(balls: Float64Array, place: Vec3, blend: number, start = Number.POSITIVE_INFINITY): number {
  let nearest = start;
  for (let at = 0; at < balls.length; at += 4) {
    const x = place[0] - balls[at];
    const y = place[1] - balls[at + 1];
    const z = place[2] - balls[at + 2];
    const square = x * x + y * y + z * z;
    const reach = nearest + blend + balls[at + 3];
    if (square > reach * reach) continue;
    const distance = Math.sqrt(square) - balls[at + 3];
    const overlap = Math.max(blend - Math.abs(distance - nearest), 0);
    nearest = Math.min(distance, nearest) - (overlap * overlap) / (4 * blend);
  }
  return nearest;
}

function along(from: Vec3, direction: Vec3, distance: number): Vec3 {
  return [from[0] + distance * direction[0], from[1] + distance * direction[1], from[2] + distance * direction[2]];
}

function unit(vector: Vec3): Vec3 {
  const length = Math.hypot(...vector);
  return triple((axis) => vector[axis] / length);
}

/** Where a ray first meets the zero of `field`, by sphere tracing. */
function trace(field: (place: Vec3) => number, from: Vec3, direction: Vec3): Vec3 | undefined {
  for (let distance = 0, steps = 0; distance < 2 * REACH && steps < 60; steps++) {
    const place = along(from, direction, distance);
    const gap = field(place);
    if (gap < 0.01) return place;
    distance += gap;
  }
  return undefined;
}

export function scans(): Cloud[] {
  const random = seededRandom(19_940_724);
  const anyDirection = (): Vec3 => unit(triple(() => random() - 0.5));
  const [core, limbs, eyes] = [TRUNK, LIMBS, EYES].map(packed);
  const trunk = (place: Vec3): number => distanceTo(core, place, 3);
  const warts = Array.from({ length: 90 }, (_, at): Ball[] => {
    const [inward, [x, y, z]] = [anyDirection(), TRUNK[at % 2]];
    const [place, radius] = [trace(trunk, along([x, y, z], inward, -REACH), inward), 1.6 + 1.8 * random()];
    return place && place[2] < 14 && inward[1] < 0.2 ? [[...along(place, inward, 0.4 * radius), radius]] : [];
  }).flat();
  const [spots, bumps] = [warts, [...warts, ...EYES]].map(packed);
  const toad = (place: Vec3): number => {
    const toTrunk = trunk(place);
    const body = distanceTo(limbs, place, 2.5, toTrunk);
    // No bump stands further than this off the trunk.
    return toTrunk > 9 ? Math.min(body, toTrunk - 7) : distanceTo(bumps, place, 1, body);
  };
  const colorAt = (place: Vec3, normal: Vec3): Vec3 => {
    const skin = mix(SKIN, BELLY, ease(0.1, -0.6, normal[1]));
    const warty = mix(skin, WART, ease(0.6, 0.1, distanceTo(spots, place, 0.01)));
    const eye = mix(EYE, PUPIL, ease(0.8, 0.86, dot(normal, GAZE)));
    return mix(warty, eye, ease(0.3, 0.1, distanceTo(eyes, place, 0.01)));
  };

  return STATIONS.map(([bearing, elevation], station) => {
    const level = Math.cos(elevation);
    const toEye: Vec3 = [level * Math.sin(bearing * TURN), Math.sin(elevation), level * Math.cos(bearing * TURN)];
    const [[right, above], eye] = [levelFrame(toEye), along(MIDDLE, toEye, EYE_DISTANCE)];
    // The others are brought to the first, so that one is turned only about the vertical and the toad ends up sitting.
    const [cos, sin] = [Math.cos, Math.sin].map((wave) => wave(-0.7));
    const upright: Frame = [
      [cos, 0, sin],
      [0, 1, 0],
      [-sin, 0, cos],
    ];
    const [frame, shift] = [station === 0 ? upright : levelFrame(anyDirection()), anyDirection()];
    const inOwnFrame = (place: Vec3): Vec3 => along(inFrame(frame, place), shift, REACH);
    const cloud = collect(RAYS_ACROSS ** 2, (ray) => {
      const [u, v] = [ray % RAYS_ACROSS, Math.floor(ray / RAYS_ACROSS)].map((at) => (2 * at) / RAYS_ACROSS - 1);
      const aim = along(along(MIDDLE, right, u * REACH), above, v * REACH);
      const direction = unit(along(aim, eye, -1));
      const place = trace(toad, along(aim, direction, -REACH), direction);
      if (!place) return undefined;
      const nudged = (axis: number): Vec3 => triple((other) => place[other] + (other === axis ? 0.05 : 0));
      const here = toad(place);
      const normal = unit(triple((axis) => toad(nudged(axis)) - here));
      if (-dot(normal, direction) < GRAZING) return undefined;
      const error = 2 * NOISE * (random() + random() - 1);
      return { position: inOwnFrame(along(place, direction, error)), color: colorAt(place, normal) };
    });
    const viewpoints = [{ start: 0, end: cloud.positions.length / 3, position: inOwnFrame(eye) }];
    return { ...cloud, viewpoints, name: `Scan ${station + 1}` };
  });
}
