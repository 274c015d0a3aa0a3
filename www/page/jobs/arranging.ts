// Makes one cloud of the scans that were read: as they lie, or aligned.

import { align, type Cloud, type Pair, type ScanFit } from "hermesh";
import type { PartedCloud, Run } from "../geometry/clouds.ts";
import type { Span } from "../geometry/masks.ts";
import { PageError } from "../state/notices.ts";
import type { Order } from "../state/order.ts";
import { withLabels } from "../ui/labels.ts";
import { showPart } from "./activity.ts";
import { inWorker } from "./in-worker.ts";
import { pointsOf, type Reading } from "./reading.ts";

/** One of the scans that were read: a file, or one scan of an E57 or a PTX. Its span counts the points of them all. */
export interface Part extends Span {
  /** Its place among them, from 0. */
  index: number;
  name: string;
  reading: Reading;
  /** Where its points start in the reading. */
  start: number;
  removed: boolean;
  fit?: ScanFit;
}

export interface Arrangement {
  parts: Part[];
  /** The parts whose points are in the cloud, in their order. */
  members: Part[];
  cloud: PartedCloud;
  /** Why scans were left out by aligning. */
  warnings: string[];
}

/** A scan is placed by hand with this many pairs, or more. */
export const LEAST_PAIRS = 3;

function partsOf(readings: Reading[], without: number[] = []): Part[] {
  const parts: Part[] = [];
  let first = 0;
  for (const reading of readings) {
    const whole = [{ start: 0, end: pointsOf(reading), name: reading.name }];
    for (const { start, end, name } of (reading.scans?.length ?? 0) > 1 ? (reading.scans ?? []) : whole) {
      const index = parts.length;
      parts.push({ index, name, reading, start, first, points: end - start, removed: without.includes(index + 1) });
      first += end - start;
    }
  }
  return parts;
}

function runsOf(parts: Part[]): Run[] {
  let end = 0;
  return parts.map(({ index, name, points }) => {
    end += points;
    return { start: end - points, end, name, part: index };
  });
}

/** The points of some parts, in a cloud for each reading that they come from. */
export async function cloudsOf(parts: Part[], signal: AbortSignal): Promise<PartedCloud[]> {
  const clouds: PartedCloud[] = [];
  for (const reading of new Set(parts.map((part) => part.reading))) {
    const own = parts.filter((part) => part.reading === reading);
    const scans = runsOf(own);
    const spans = own.map(({ start, points }) => ({ first: start, points }));
    const isWhole = scans.at(-1)?.end === pointsOf(reading);
    clouds.push({ ...(isWhole ? reading : await inWorker(signal, "within", reading, spans)), scans });
  }
  return clouds;
}

export async function merged(parts: Part[], signal: AbortSignal): Promise<PartedCloud> {
  const clouds = await cloudsOf(parts, signal);
  const cloud: Cloud = clouds.length > 1 ? await inWorker(signal, "joined", clouds) : clouds[0];
  return { ...cloud, scans: runsOf(parts) };
}

/** The pairs that join these parts, counted as the package counts them. A scan that is left too few gets none. */
function pairsAmong(parts: Part[], pairs: Pair[] = []): Pair[] {
  const placeOf = (index: number): number => parts.findIndex((part) => part.index === index);
  const usable = pairs
    .map((pair) => ({ ...pair, scan: placeOf(pair.scan), onto: placeOf(pair.onto) }))
    .filter(({ scan, onto }) => scan >= 0 && onto >= 0);
  return usable.filter(({ scan }) => usable.filter((other) => other.scan === scan).length >= LEAST_PAIRS);
}

export async function arrange(readings: Reading[], order: Order, signal: AbortSignal): Promise<Arrangement> {
  const parts = partsOf(readings, order.without);
  const wanted = parts.filter(({ removed, points }) => !removed && points > 0);
  if (wanted.length === 0) {
    throw new PageError("Every scan that has points is removed.", "Keep one, or take “without” out of the address.");
  }
  if (!order.align || wanted.length === 1) {
    return { parts, members: wanted, cloud: await merged(wanted, signal), warnings: [] };
  }
  const show = showPart(`Aligning ${wanted.length} scans`, signal);
  const { cloud, scans, warnings } = await align(await cloudsOf(wanted, signal), {
    pairs: pairsAmong(wanted, order.pairs),
    signal,
    onProgress: ({ fraction }) => show(fraction),
  });
  for (const [at, part] of wanted.entries()) part.fit = scans[at];
  const members = wanted.filter(({ fit }) => fit?.placed);
  return { parts, members, cloud: { ...cloud, scans: runsOf(members) }, warnings: warnings.map(withLabels) };
}
