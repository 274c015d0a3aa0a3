// The points on screen, and how they are made from an order: read, arranged and edited.

import { type Cloud, guessUp, type Report, type Up, type Vec3 } from "hermesh";
import { type Box, contains, diagonalOf, padded, shifted, triple, ZERO } from "../geometry/box.ts";
import { bulkOf } from "../geometry/bulk.ts";
import type { PartedCloud } from "../geometry/clouds.ts";
import type { Mask, Span } from "../geometry/masks.ts";
import { type PointSample, samplePoints } from "../geometry/scatter.ts";
import type { Erasure } from "../state/history.ts";
import { nameOf } from "../state/inputs.ts";
import { arrangesAlike, numberingOf, type Order, readsAlike } from "../state/order.ts";
import { coordinate } from "../ui/words.ts";
import { type Account, accountOf } from "./accounts.ts";
import { arrange, type Part } from "./arranging.ts";
import { inWorker } from "./in-worker.ts";
import { pointsOf, type Reading, readInputs } from "./reading.ts";

/** What does not change when points are erased. */
interface Arranged extends Account {
  name: string;
  readings: Reading[];
  parts: Part[];
  /** The parts whose points are in `unedited`, in their order. */
  members: Part[];
  /** Why aligning left scans out. */
  unplaced: string[];
  unedited: PartedCloud;
  /** A quick guess at the up axis, for the camera until there is a mesh. */
  up: Up;
}

export interface Scan extends Arranged {
  /** What it was made from. */
  order: Order;
  /** The points that are meshed: those of `unedited` that are not erased. */
  cloud: PartedCloud;
  /** The report of the last mesh before the points changed. */
  earlier?: Report;
  /** What the view draws of an edited cloud, which the edit prepares. */
  drawn?: PointSample;
  origin: Vec3;
  points: number;
  /** A small sample, which is ready at once. */
  glimpse: PointSample;
  /** Around the points, without far strays. */
  bounds: Box;
  /** `bounds` with a margin: the range of the crop box and the section plane. */
  limits: Box;
}

/** Few enough to sort on the page's thread within a frame. */
export const GLIMPSE_POINTS = 20_000;

async function arranged(order: Order, readings: Reading[], signal: AbortSignal): Promise<Arranged> {
  const { parts, members, cloud, warnings } = await arrange(readings, order, signal);
  const name = nameOf(order.inputs);
  const unedited = { ...cloud, name };
  const account = accountOf([...new Set(parts.filter(({ removed }) => !removed).map(({ reading }) => reading))]);
  const up = await guessUp(unedited, { signal });
  return { ...account, name, readings, parts, members, unplaced: warnings, unedited, up };
}

/** The erased points, unless they were chosen among others than those of `order`. */
export function maskFor(order: Order, erased: Erasure | undefined): Mask | undefined {
  return erased?.numbering === numberingOf(order) ? erased.mask : undefined;
}

/** Where the points of `unedited` lie among all that were read, which is how a mask counts them. */
export function spansOf({ members }: Pick<Scan, "members">): Span[] {
  return members.map(({ first, points }) => ({ first, points }));
}

/** Takes over from `last` whatever the order leaves as it was. */
export async function assemble(order: Order, last: Scan | undefined, signal: AbortSignal): Promise<Scan> {
  const readings =
    last && readsAlike(last.order, order) ? last.readings : await readInputs(order.inputs, order, signal);
  const whole = last && arrangesAlike(last.order, order) ? last : await arranged(order, readings, signal);
  const mask = maskFor(order, order.erased);
  const { cloud, drawn } = mask
    ? await inWorker(signal, "withoutErased", whole.unedited, spansOf(whole), mask)
    : { cloud: whole.unedited, drawn: undefined };
  const glimpse = samplePoints(cloud, GLIMPSE_POINTS);
  const bounds = bulkOf(glimpse.positions);
  const limits = padded(bounds, diagonalOf(bounds) / 50 || 1);
  const [origin, points] = [cloud.origin ?? ZERO, pointsOf(cloud)];
  return { ...whole, order, cloud, drawn, origin, points, glimpse, bounds, limits };
}

/** A place about the scan's origin in world coordinates, rounded far below a pixel to keep the address short. */
export function worldPlace(scan: Scan, place: Vec3): Vec3 {
  return triple((axis) => Number(coordinate(scan.origin[axis] + place[axis], diagonalOf(scan.limits) / 100)));
}

/** A crop box in world coordinates, unless it leaves the whole scan in. */
export function effectiveCrop(scan: Scan, crop: Box | undefined): Box | undefined {
  return crop && !contains(shifted(crop, scan.origin, -1), scan.bounds) ? crop : undefined;
}

/** The scan's points inside a box in world coordinates. */
export async function pointsWithin(scan: Scan, crop: Box | undefined, signal: AbortSignal): Promise<Cloud> {
  return crop ? inWorker(signal, "cropped", scan.cloud, shifted(crop, scan.origin, -1)) : scan.cloud;
}
