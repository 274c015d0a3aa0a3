// Each part of the benchmark measures one thing and prints its table.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Options, Report } from "hermesh";
import { PACKAGE } from "../../tests/browser/support/browser.mjs";
import * as rig from "./rig.ts";
import { count, megabytes, ms, POINTS, percent, run, table, task, times, withTab } from "./rig.ts";
import type { Task, Timing } from "./tab.ts";

export { waits } from "./waits.ts";

const STAGES = ["index", "survey", "normals", "centers", "contour", "clean"] as const;
/** Each simulated scan, with how many levels deeper than the shape's Poisson's octree must be to show its detail. */
const SCANS = { phone: 0, tripod: 1, vehicle: 1 };
const THREAD_ROUNDS = 2;

const inTab = (task: Task, isolated = true) => withTab((tab) => tab.call("time", task), isolated);
const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];
const label = (normals: boolean): string => (normals ? "with normals" : "without normals");
const stages = ({ seconds }: Report): number[] => STAGES.map((stage) => seconds[stage]);
/** The stages, what lies outside them, and the whole. */
const breakdown = ({ wall, report }: Timing): number[] => [...stages(report), wall - report.seconds.total, wall];
/** Of the time on one thread, the share outside parallel loops. */
const serialShare = ({ wall, report }: Timing): number =>
  (wall - stages(report).reduce((sum, seconds) => sum + seconds) + report.serialSeconds.total) / wall;

export async function speed(): Promise<void> {
  const truth = rig.cloudFile(Math.ceil(POINTS / 5), false, 3);
  const errorOf = (mesh: string): number => JSON.parse(run(rig.HERMESH, "compare", truth, mesh, "--json")).forward.mean;
  const peerMesh = join(rig.SCRATCH, "poisson.ply");
  const output = run(rig.PYTHON, "scripts/benchmark/poisson.py", rig.cloudFile(POINTS, true), rig.DEPTH, peerMesh);
  const peer = rig.lastLine(output);
  const verdict = (seconds: number, triangles: number, error: number): string[] => [
    times(peer.seconds / seconds),
    count(triangles),
    error.toExponential(2),
  ];
  const rows: string[][] = [];
  for (const normals of [true, false]) {
    const report = rig.natively(task({ normals }));
    const { total } = report.seconds;
    // Every build gives the same surface, so the native one's error stands for all.
    const error = errorOf(rig.NATIVE_MESH);
    for (const isolated of normals ? [true, false] : [true]) {
      const timing = await inTab(task({ normals }), isolated);
      const name = `Chromium${isolated ? "" : ", one-thread build"}, ${label(normals)}`;
      const figures = [...breakdown(timing), timing.first].map(ms);
      rows.push([name, ...figures, ...verdict(timing.wall, timing.report.triangles, error)]);
    }
    const figures = [...stages(report), undefined, total, undefined].map(ms);
    rows.push([`Native (${report.simd}), ${label(normals)}`, ...figures, ...verdict(total, report.triangles, error)]);
  }
  const peerFigures = [...Array(STAGES.length + 1), peer.seconds, undefined].map(ms);
  rows.push([
    "Screened Poisson, with normals",
    ...peerFigures,
    ...verdict(peer.seconds, peer.triangles, errorOf(peerMesh)),
  ]);
  const header = ["", ...STAGES, "copying", "total", "first run", "speed-up", "triangles", "mean error"];
  table(`${count(POINTS)} points at Poisson's depth ${rig.DEPTH}, in ms`, header, rows);
}

export async function scenes(): Promise<void> {
  const rows: string[][] = [];
  const even = (await inTab(task({ normals: false }))).wall / POINTS;
  for (const [scene, deeper] of Object.entries(SCANS)) {
    const [job, peer] = rig.scanned(scene, POINTS, rig.DEPTH + deeper);
    const timing = await inTab(job);
    const { wall, report } = timing;
    const ratios = [times(wall / job.points / even), ...peer.map(ms), times((peer[0] + peer[1]) / wall)];
    const triangles = (report.triangles / job.points).toFixed(2);
    rows.push([scene, count(job.points), ...breakdown(timing).map(ms), ...ratios, triangles]);
  }
  const header = ["Scan", "points", ...STAGES, "copying", "total", "a point, over even"];
  table(
    "Scans in Chromium, in ms",
    [...header, "Poisson's normals", "its solve", "speed-up", "triangles a point"],
    rows,
  );
}

export async function threads(): Promise<void> {
  const rows: string[][] = [];
  const scans = Object.keys(SCANS).map((scene): [string, Task] => [scene, rig.scanned(scene, POINTS)[0]]);
  for (const [name, job] of [["even, with normals", task()] as const, ...scans]) {
    const runs: Timing[][] = [[], []];
    // By turns, so that a busy spell of the machine hits both alike.
    for (let turn = 0; turn < 2 * THREAD_ROUNDS; turn++) {
      const options = { ...job.options, threads: 1 + (turn % 2) };
      runs[turn % 2].push(...(await withTab((tab) => tab.call("timings", { ...job, options }))));
    }
    const [one, two] = runs.map((timings) => median(timings.map(({ wall }) => wall)));
    rows.push([name, ms(one), ms(two), times(one / two), percent(median(runs[0].map(serialShare)))]);
  }
  table("A second thread in Chromium", ["Cloud", "one thread, ms", "two threads, ms", "gain", "serial share"], rows);
}

export async function scale(): Promise<void> {
  const rows: string[][] = [];
  const clouds: Record<string, (share: number) => Task> = {
    "even, with normals": (share) =>
      task({ points: Math.round(14 * POINTS * share) }, { cellSize: rig.CELL / 2 / Math.sqrt(share) }),
    tripod: (share) => rig.scanned("tripod", 10 * POINTS * share)[0],
  };
  for (const [name, cloud] of Object.entries(clouds)) {
    let tenth: number | undefined;
    for (const share of [0.1, 1]) {
      const job = { ...cloud(share), runs: share < 1 ? rig.RUNS : 1 };
      const { wall, report, memoryBytes } = await inTab(job);
      tenth ??= wall;
      const native = [ms(rig.natively(job).seconds.total), count(rig.peakBytes(job) / job.points)];
      const tab = [ms(wall), times(wall / tenth), megabytes(memoryBytes)];
      rows.push([name, count(job.points), count(report.triangles), ...tab, ...native]);
    }
  }
  const [tab, native] = [
    ["Chromium, ms", "ratio", "WebAssembly memory, MB"],
    ["native, ms", "native peak, bytes a point"],
  ];
  table("Ten times the work", ["Cloud", "points", "triangles", ...tab, ...native], rows);
}

export async function update(): Promise<void> {
  const rows: string[][] = [];
  for (const normals of [true, false]) {
    const { rebuild, added, fetched, changed } = await withTab((tab) => tab.call("update", task({ normals })));
    const share = (seconds: number): string => `${ms(seconds)} (${percent(seconds / rebuild)})`;
    rows.push([label(normals), ms(rebuild), ...[added, fetched, changed].map(share)]);
  }
  const header = ["", "rebuild", "adding 1% of local points", "the same, and fetching the mesh", "another smoothness"];
  table("An open model in Chromium, in ms", header, rows);
}

export async function finish(): Promise<void> {
  const finishes: Options[] = [
    { solid: true },
    { maxTriangles: 50_000 },
    { maxError: 0.001 },
    { maxTriangles: 50_000, texture: 2048 },
  ];
  const timings = await withTab((tab) => tab.call("finish", task({ finishes })));
  const nameOf = (options: Options): string =>
    `\`${JSON.stringify(options).replace(/["{}]/g, "").replace(/[:,]/g, "$& ")}\``;
  const rows = timings.map(({ wall, report }, at) => [
    at ? nameOf(finishes[at - 1]) : "None",
    count(report.triangles),
    ms(wall),
    times(wall / timings[0].wall),
  ]);
  const atlas = timings[4].wall - timings[2].wall;
  rows.push(["The atlases alone", "", ms(atlas), times(atlas / timings[0].wall)]);
  table("Finishing in Chromium", ["Options", "triangles", "whole call, ms", "over meshing"], rows);
}

export async function response(): Promise<void> {
  const rows: string[][] = [];
  for (const isolated of [true, false]) {
    const job = task({ normals: false });
    const row = await withTab(async (tab) => {
      const [preview, waits] = [await tab.call("preview", job), await tab.call("cancel", job)];
      return [preview, ...STAGES.map((stage) => waits[stage])].map(ms);
    }, isolated);
    rows.push([isolated ? "Threads" : "One-thread build", ...row]);
  }
  const header = ["", "first preview", ...STAGES.map((stage) => `cancel in ${stage}`)];
  table("Response in Chromium without normals, in ms", header, rows);
}

export async function memory(): Promise<void> {
  const rows: string[][] = [];
  await withTab(async (tab) => {
    let done = 0;
    for (const runs of [1, 1, 3, 5, 10]) {
      const bytes = await tab.call("repeat", task({ normals: false, runs }));
      done += runs;
      rows.push([`${done}`, megabytes(bytes), megabytes(await tab.residentBytes())]);
    }
  });
  table("Memory over 20 runs, in MB", ["After run", "WebAssembly memory", "the tab's process"], rows);
}

export async function size(): Promise<void> {
  const rows = ["hermesh-threads.wasm", "hermesh-single.wasm"].map((name) => {
    const bytes = readFileSync(join(PACKAGE, name));
    return [name, count(bytes.length / 1000), count(gzipSync(bytes).length / 1000)];
  });
  table("Sizes, in kB", ["File", "plain", "gzipped"], rows);
}

export async function reading(): Promise<void> {
  console.log(`### Reading\n\n${run(rig.PYTHON, "scripts/benchmark/reading.py", rig.HERMESH, 2 * POINTS)}`);
}

function inTiles(part: string, title: string): void {
  const python = process.env.PYTHON_WITH_HERMESH ?? "";
  console.log(`### ${title}\n\n${run(python, "scripts/benchmark/tiles.py", part, rig.HERMESH, POINTS)}`);
}

export const tiles = async (): Promise<void> => inTiles("tiles", "In tiles");
export const cluster = async (): Promise<void> => inTiles("cluster", "On Dask");
export const huge = async (): Promise<void> => inTiles("huge", "Beyond memory");

export async function scans(): Promise<void> {
  console.log(`### Simulated scans\n\n${run(rig.PYTHON, "scripts/benchmark/scans.py", rig.HERMESH)}`);
}

export async function accuracy(): Promise<void> {
  const meshes = (process.env.MESHES ?? "").split("\n").filter(Boolean);
  if (meshes.length === 0) await scans();
  const rows = run(rig.PYTHON, "scripts/benchmark/accuracy.py", rig.HERMESH, ...meshes);
  console.log(`### Mean error, in millionths\n\n${rows}`);
}
