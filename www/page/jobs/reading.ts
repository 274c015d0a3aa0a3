// Turns inputs into clouds. Each file gets a cloud of its own, since scans that lie far apart would lose digits in one.

import { type Cloud, type LoadedCloud, readCloud } from "hermesh";
import { fetchFile } from "../io/fetch-file.ts";
import type { SampleName } from "../state/address.ts";
import { type Input, nameOf } from "../state/inputs.ts";
import { codeOf } from "../state/notices.ts";
import type { ReadSettings } from "../state/order.ts";
import { withLabels } from "../ui/labels.ts";
import { showPart } from "./activity.ts";
import { inWorker } from "./in-worker.ts";

/** A cloud, with the readers' account of it if it comes from files. */
export type Reading = Cloud & Pick<LoadedCloud, "name" | "warnings"> & Partial<LoadedCloud>;

/** Thrown when the chosen LAS classes leave no point in any file. */
export class NoSuchClasses extends Error {}

/** Clouds of their own are held beside the merged one. Past this many points, that takes too much memory. */
const MOST_POINTS_APART = 20_000_000;

/** What each input last gave, so that adding a file reads no other again. */
const lastRead = new WeakMap<Input, { settings: string; readings: Reading[] }>();

export function pointsOf({ positions }: Cloud): number {
  return positions.length / 3;
}

async function fileOf(input: Input, signal: AbortSignal): Promise<File> {
  input.file ??= await fetchFile(input.url ?? "", signal, showPart(`Fetching ${input.url}`, signal));
  input.name = input.file.name;
  return input.file;
}

/** Files that have none of the chosen classes give no points, which is no fault of theirs. */
async function readFiles(
  files: File[],
  settings: ReadSettings,
  signal: AbortSignal,
  advance: (fraction: number) => void,
): Promise<Reading> {
  try {
    const cloud = await readCloud(files, { ...settings, signal, onProgress: ({ fraction }) => advance(fraction) });
    return { ...cloud, warnings: cloud.warnings.map(withLabels) };
  } catch (error) {
    if (!settings.classes || codeOf(error) !== "empty") throw error;
    const { name, classes } = await readCloud(files, { columns: settings.columns, maxPoints: files.length, signal });
    return { name, classes, positions: new Float32Array(), warnings: ["It has no points of the chosen classes."] };
  }
}

async function generate(sample: SampleName, name: string, signal: AbortSignal): Promise<Reading[]> {
  return (await inWorker(signal, "generate", sample)).map((cloud) => ({ name, ...cloud, warnings: [] }));
}

async function remembered(input: Input, settings: string, read: () => Promise<Reading[]>): Promise<Reading[]> {
  const last = lastRead.get(input);
  const readings = last?.settings === settings ? last.readings : await read();
  lastRead.set(input, { settings, readings });
  return readings;
}

/** Gives nothing for files that only the package can put together: too many points, or several coordinate systems. */
async function readApart(all: Input[], settings: ReadSettings, signal: AbortSignal): Promise<Reading[] | undefined> {
  const readings: Reading[] = [];
  for (const [at, input] of all.entries()) {
    const file = await fileOf(input, signal);
    const show = showPart(`Reading ${file.name}`, signal);
    const read = async () => [await readFiles([file], settings, signal, (done) => show((at + done) / all.length))];
    readings.push(...(await remembered(input, JSON.stringify(settings), read)));
    const systems = new Set(readings.flatMap(({ coordinateSystem }) => JSON.stringify(coordinateSystem) ?? []));
    const points = readings.reduce((sum, reading) => sum + pointsOf(reading), 0);
    if (all.length > 1 && (systems.size > 1 || points > MOST_POINTS_APART)) return undefined;
  }
  return readings;
}

async function readTogether(all: Input[], settings: ReadSettings, signal: AbortSignal): Promise<Reading[]> {
  const files: File[] = [];
  for (const input of all) {
    lastRead.delete(input);
    files.push(await fileOf(input, signal));
  }
  return [await readFiles(files, settings, signal, showPart(`Reading ${nameOf(all)}`, signal))];
}

export async function readInputs(
  all: Input[],
  { columns, maxPoints, classes }: ReadSettings,
  signal: AbortSignal,
): Promise<Reading[]> {
  const [{ sample, name }, settings] = [all[0], { columns, maxPoints, classes }];
  const generated = sample ? await remembered(all[0], "", () => generate(sample, name, signal)) : [];
  const files = all.filter((input) => !input.sample);
  const sharesBudget = maxPoints !== undefined && files.length > 1;
  const apart = sharesBudget ? undefined : await readApart(files, settings, signal);
  const read = apart ?? (await readTogether(files, settings, signal));
  if (read.length > 0 && read.every((reading) => pointsOf(reading) === 0)) throw new NoSuchClasses();
  return [...generated, ...read];
}
