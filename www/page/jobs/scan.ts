// A scan as the page holds it, and how one is loaded from files, addresses or a generator.

import { type Cloud, guessUp, type LoadedCloud, type Report, readCloud, type Up, type Vec3 } from "hermesh";
import { type Box, contains, diagonalOf, padded, shifted, triple, ZERO } from "../geometry/box.ts";
import { bulkOf } from "../geometry/bulk.ts";
import type { Mask } from "../geometry/masks.ts";
import { type PointSample, samplePoints } from "../geometry/scatter.ts";
import { fetchFile } from "../io/fetch-file.ts";
import { SAMPLES } from "../samples/catalog.ts";
import type { Settings } from "../state/address.ts";
import { PageError } from "../state/notices.ts";
import { coordinate } from "../ui/words.ts";
import { activity } from "./activity.ts";
import { inWorker } from "./in-worker.ts";

/** Where points come from and how to read them. With `files`, `url` only records where those were fetched. */
export interface Source extends Pick<Settings, "url" | "sample" | "columns" | "maxPoints" | "classes"> {
  files?: File[];
}

export interface Scan extends Partial<Pick<LoadedCloud, "dropped" | "format" | "classes">> {
  name: string;
  /** That of the first scan, when others were added to it. */
  source: Source;
  /** The names of the scans that were added. */
  added: string[];
  /** The points that are meshed: those of `unedited` that are not `erased`. */
  cloud: Cloud;
  unedited: Cloud;
  erased?: Mask;
  /** The report of the last mesh before points were erased or added. */
  earlier?: Report;
  /** What the view draws of an edited cloud, which the edit prepares. */
  drawn?: PointSample;
  origin: Vec3;
  points: number;
  /** A small sample, which is ready at once. */
  glimpse: PointSample;
  /** A quick guess at the up axis, for the camera until there is a mesh. */
  up: Up;
  /** Around the points, without far strays. */
  bounds: Box;
  /** `bounds` with a margin: the range of the crop box and the section plane. */
  limits: Box;
  /** What the readers assumed. */
  warnings: string[];
}

/** Few enough to sort on the page's thread within a frame. */
const GLIMPSE_POINTS = 20_000;

function placed(cloud: Cloud, name: string, up: Up): Omit<Scan, "source" | "added" | "warnings"> {
  const origin = cloud.origin ?? ZERO;
  const glimpse = samplePoints(cloud, GLIMPSE_POINTS);
  const bounds = bulkOf(glimpse.positions);
  const limits = padded(bounds, diagonalOf(bounds) / 50 || 1);
  const named = { ...cloud, name };
  return {
    name,
    cloud: named,
    unedited: named,
    origin,
    points: cloud.positions.length / 3,
    glimpse,
    up,
    bounds,
    limits,
  };
}

export function nameOf({ files, sample, url }: Source): string {
  if (files) return files.length > 1 ? `${files.length} files` : files[0].name;
  return sample ? SAMPLES[sample].name : (url?.join(", ") ?? "");
}

/** The same for the same points, and seldom for others. */
export function identityOf({ files, sample }: Source): string {
  return JSON.stringify(sample ?? files?.map(({ name, size }) => [name, size]));
}

/** Fills in `source.files` from its addresses, so that reading it again fetches nothing. */
export async function loadScan(source: Source, signal: AbortSignal): Promise<Scan> {
  if (source.sample) {
    const cloud = await inWorker(signal, "generate", source.sample);
    return { ...placed(cloud, nameOf(source), await guessUp(cloud, { signal })), source, added: [], warnings: [] };
  }
  if (!source.files) {
    const files: File[] = [];
    for (const url of source.url ?? []) {
      activity.value = { label: `Fetching ${url}` };
      files.push(await fetchFile(url, signal, advance));
    }
    source.files = files;
  }
  activity.value = { label: `Reading ${nameOf(source)}` };
  const options = { columns: source.columns, maxPoints: source.maxPoints, classes: source.classes };
  const cloud = await readCloud(source.files, { ...options, signal, onProgress: (at) => advance(at.fraction) });
  const { dropped, format, classes, warnings } = cloud;
  const up = await guessUp(cloud, { signal });
  return { ...placed(cloud, cloud.name, up), source, added: [], dropped, format, classes, warnings };
}

function advance(fraction: number): void {
  const now = activity.peek();
  if (now) activity.value = { ...now, fraction };
}

export async function joinScans(first: Scan, second: Scan, signal: AbortSignal): Promise<Scan> {
  const planes = [first, second].map(({ cloud }) => cloud.coordinateSystem?.planeOrigin?.join());
  if (planes[0] && planes[1] && planes[0] !== planes[1]) {
    const cause = `${second.name}: its degrees were put on another local plane than those of ${first.name}`;
    throw new PageError(cause, "Open the files together, and they share one.");
  }
  const sum = (reason: keyof LoadedCloud["dropped"]): number =>
    (first.dropped?.[reason] ?? 0) + (second.dropped?.[reason] ?? 0);
  const both = placed(await inWorker(signal, "joined", first.cloud, second.cloud), first.name, first.up);
  return {
    ...both,
    unedited: first.erased ? await inWorker(signal, "joined", first.unedited, second.cloud) : both.cloud,
    erased: first.erased,
    source: first.source,
    added: [...first.added, second.name],
    dropped: {
      notFinite: sum("notFinite"),
      invalid: sum("invalid"),
      transparent: sum("transparent"),
      noise: sum("noise"),
      otherClass: sum("otherClass"),
      thinned: sum("thinned"),
    },
    warnings: [...first.warnings, ...second.warnings.map((warning) => `${second.name}: ${warning}`)],
  };
}

/** The scan with other points erased, or with none. */
export async function editedScan(scan: Scan, erased: Mask | undefined, signal: AbortSignal): Promise<Scan> {
  const { unedited, name, up } = scan;
  const { cloud, drawn } = erased ? await inWorker(signal, "without", unedited, erased) : { cloud: unedited };
  return { ...scan, ...placed(cloud, name, up), unedited, erased, drawn };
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
