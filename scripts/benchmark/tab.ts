// The measurements that run in the browser's tab. Times are in seconds, from typed arrays in to mesh out.

import {
  align,
  type Cloud,
  type Mesh,
  Model,
  type Options,
  type Report,
  readCloud,
  reconstruct,
  type Stage,
  start,
} from "hermesh";
import { sample } from "./shape.ts";

export interface Task {
  points: number;
  normals: boolean;
  options: Options;
  runs: number;
  /** A file of positions, to use in place of the shape. */
  scan?: string;
  /** Or a file in any format. */
  file?: string;
  /** Or several, to align. */
  files?: string[];
  finishes?: Options[];
}

export interface Timing {
  wall: number;
  report: Report;
}

const now = (): number => performance.now() / 1000;

async function cloudOf({ points, normals, scan, file }: Task): Promise<Cloud> {
  if (file) return readCloud(new File([await (await fetch(`/${file}`)).blob()], file));
  if (scan) return { positions: new Float32Array(await (await fetch(`/${scan}`)).arrayBuffer()) };
  const cloud = sample(points);
  return normals ? cloud : { positions: cloud.positions };
}

async function timed<Result>(work: () => Promise<Result>): Promise<[number, Result]> {
  const started = now();
  const result = await work();
  return [now() - started, result];
}

/** Some runs, after one that lets the browser optimise the code and grow the memory. */
async function warmed(runs: number, work: () => Promise<Mesh>): Promise<Timing[]> {
  await work();
  const timings: Timing[] = [];
  for (let run = 0; run < runs; run++) {
    const [wall, { report }] = await timed(work);
    timings.push({ wall, report });
  }
  return timings;
}

async function best(runs: number, work: () => Promise<Mesh>): Promise<Timing> {
  return (await warmed(runs, work)).sort((a, b) => a.wall - b.wall)[0];
}

export async function timings(task: Task): Promise<Timing[]> {
  const cloud = await cloudOf(task);
  return warmed(task.runs, () => reconstruct(cloud, task.options));
}

export async function time(task: Task): Promise<Timing & { first: number; memoryBytes: number }> {
  const cloud = await cloudOf(task);
  await start();
  const [first] = await timed(() => reconstruct(cloud, task.options));
  const timing = await best(task.runs, () => reconstruct(cloud, task.options));
  return { ...timing, first, memoryBytes: (await start()).memoryBytes };
}

/** The best time to read the files and align them. */
export async function aligning({ files = [], runs }: Task): Promise<number> {
  const blobs = await Promise.all(files.map(async (file) => (await fetch(`/${file}`)).blob()));
  const work = async (): Promise<unknown> => align(await Promise.all(blobs.map((blob) => readCloud(blob))));
  await work();
  let least = Infinity;
  for (let run = 0; run < runs; run++) least = Math.min(least, (await timed(work))[0]);
  return least;
}

export async function update(task: Task): Promise<Record<"rebuild" | "added" | "fetched" | "changed", number>> {
  const [cloud, patch] = [await cloudOf(task), sample(Math.round(task.points / 100), 2, 0.01)];
  const rebuild = (await best(task.runs, () => reconstruct(cloud, task.options))).wall;
  let [added, fetched, changed] = [Infinity, Infinity, Infinity];
  for (let run = 0; run < task.runs; run++) {
    const model = new Model(cloud);
    await model.reconstruct({ ...task.options, supportScale: 1.1 });
    changed = Math.min(changed, (await timed(() => model.reconstruct(task.options)))[0]);
    const [adding] = await timed(() => model.addPoints(task.normals ? patch : { positions: patch.positions }));
    const [fetching] = await timed(() => model.mesh());
    [added, fetched] = [Math.min(added, adding), Math.min(fetched, adding + fetching)];
    model.close();
  }
  return { rebuild, added, fetched, changed };
}

/** The shape with colours and without its underside: meshed, and then with each of the task's finishes. */
export async function finish({ finishes = [], ...task }: Task): Promise<Timing[]> {
  const { positions, normals } = sample(task.points, 1, 0.9);
  const colors = Uint8Array.from(positions, (value) => 128 + 100 * Math.sin(90 * value));
  const timings: Timing[] = [];
  for (const options of [{}, ...finishes]) {
    const cloud = { positions, normals: task.normals ? normals : undefined, colors };
    timings.push(await best(task.runs, () => reconstruct(cloud, options)));
  }
  return timings;
}

/** The time to the preview of the tab's first job, with its workers started. */
export async function preview(task: Task): Promise<number | undefined> {
  const cloud = await cloudOf(task);
  await start();
  const started = now();
  let shown: number | undefined;
  const onPreview = (): void => {
    shown = now() - started;
  };
  await reconstruct(cloud, { ...task.options, onPreview });
  return shown;
}

/** Aborts jobs at evenly spread moments. For each stage last reported, the longest wait until the next call ran. */
export async function cancel(task: Task): Promise<Partial<Record<Stage, number>>> {
  const cloud = await cloudOf(task);
  const { wall } = await best(1, () => reconstruct(cloud, task.options));
  const longest: Partial<Record<Stage, number>> = {};
  const moments = 6 * task.runs;
  for (let moment = 0; moment < moments; moment++) {
    const controller = new AbortController();
    let stage: Stage = "index";
    const onProgress = (progress: { stage: Stage }): void => {
      stage = progress.stage;
    };
    const job = reconstruct(cloud, { ...task.options, onProgress, signal: controller.signal }).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, (1000 * wall * (moment + 0.5)) / moments));
    const [waited] = await timed(() => {
      controller.abort();
      return start();
    });
    if (!(await job)) longest[stage] = Math.max(longest[stage] ?? 0, waited);
    // A worker that was ended may run on for a while, and would slow the next measurement.
    if (!crossOriginIsolated) await new Promise((resolve) => setTimeout(resolve, 1000 * Math.min(2, wall)));
  }
  return longest;
}

let repeated: Cloud | undefined;

/** Runs some more jobs, and returns the size of the WebAssembly memory. */
export async function repeat(task: Task): Promise<number> {
  repeated ??= await cloudOf(task);
  for (let run = 0; run < task.runs; run++) await reconstruct(repeated, task.options);
  globalThis.gc?.();
  return (await start()).memoryBytes;
}
