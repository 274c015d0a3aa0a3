// Each part of the benchmark measures one thing and prints its table.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Report } from "hermesh";
import { PACKAGE } from "../../tests/browser/support/browser.mjs";
import * as rig from "./rig.ts";
import { count, megabytes, ms, POINTS, percent, run, table, task, times, withTab } from "./rig.ts";
import type { Task, Timing } from "./tab.ts";

const STAGES = ["index", "survey", "normals", "centers", "contour", "clean"] as const;
/** Vector operations for a lane of corners in the inner loop of `sweep` in src/field/grid.rs, without loads and stores. */
const OPERATIONS_PER_EVALUATION = 16;
const THREAD_ROUNDS = 3;

const inTab = (task: Task, isolated = true) => withTab((tab) => tab.call("time", task), isolated);
/** Of each column. */
const medians = (rows: number[][]): number[] =>
  rows[0].map((_, at) => rows.map((row) => row[at]).sort((a, b) => a - b)[rows.length >> 1]);
const label = (normals: boolean): string => (normals ? "with normals" : "without normals");
const stages = ({ seconds }: Report): number[] => STAGES.map((stage) => seconds[stage]);
/** The stages, what lies outside them, and the whole. */
const breakdown = ({ wall, report }: Timing): number[] => [...stages(report), wall - report.seconds.total, wall];
/** The serial part of each of those. */
function serialBreakdown({ wall, report }: Timing): number[] {
  const total = wall - stages(report).reduce((sum, seconds) => sum + seconds) + report.serialSeconds.total;
  return [...STAGES.map((stage) => report.serialSeconds[stage]), wall - report.seconds.total, total];
}

export async function speed(): Promise<void> {
  const truth = rig.cloudFile(Math.ceil(POINTS / 5), false, 3);
  const errorOf = (mesh: string): number => JSON.parse(run(rig.HERMESH, "compare", truth, mesh, "--json")).forward.mean;
  const peerMesh = join(rig.SCRATCH, "poisson.ply");
  const output = run(rig.PYTHON, "scripts/benchmark/poisson.py", rig.cloudFile(POINTS, true), rig.DEPTH, peerMesh);
  const peer: { seconds: number; triangles: number } = JSON.parse(output.trim().split("\n").at(-1) as string);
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

export async function threads(): Promise<void> {
  for (const normals of [true, false]) {
    const runs: Timing[][] = [[], []];
    // By turns, so that a busy spell of the machine hits both alike.
    for (let turn = 0; turn < 2 * THREAD_ROUNDS; turn++) {
      const job = task({ normals }, { threads: 1 + (turn % 2) });
      runs[turn % 2].push(...(await withTab((tab) => tab.call("timings", job))));
    }
    const [one, two] = runs.map((timings) => medians(timings.map(breakdown)));
    const serial = medians(runs[0].map(serialBreakdown));
    const rows = [...STAGES, "copying", "total"].map((name, at) =>
      one[at] < 0.005 ? [] : [name, ms(one[at]), ms(two[at]), times(one[at] / two[at]), percent(serial[at] / one[at])],
    );
    const header = ["Stage", "one thread, ms", "two threads, ms", "gain", "serial share"];
    table(
      `A second thread in Chromium, ${label(normals)}`,
      header,
      rows.filter((row) => row.length > 0),
    );
  }
}

export async function scale(): Promise<void> {
  const rows: string[][] = [];
  let tenth: number | undefined;
  for (const share of [0.1, 1]) {
    const points = Math.round(14 * POINTS * share);
    const job = task({ points, runs: share < 1 ? rig.RUNS : 1 }, { cellSize: rig.CELL / 2 / Math.sqrt(share) });
    const { wall, report, memoryBytes } = await inTab(job);
    tenth ??= wall;
    const native = [ms(rig.natively(job).seconds.total), count(rig.peakBytes(job) / points)];
    rows.push([
      count(points),
      count(report.triangles),
      ms(wall),
      times(wall / tenth),
      megabytes(memoryBytes),
      ...native,
    ]);
  }
  const tab = ["Chromium, ms", "ratio", "WebAssembly memory, MB"];
  table("Ten times the work", ["Points", "triangles", ...tab, "native, ms", "native peak, bytes a point"], rows);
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

export async function arithmetic(): Promise<void> {
  const job = task({}, { threads: 1 });
  const evaluations = await withTab((tab) => tab.call("evaluations", job));
  const program = join(rig.SCRATCH, "peak");
  const rows = [(await inTab(job)).report, rig.natively(job)].map(({ simd, seconds }) => {
    const wide = simd === "avx2" ? ["-Ctarget-feature=+avx2"] : [];
    run("rustc", "-Copt-level=3", "--edition=2024", ...wide, "-o", program, "scripts/benchmark/peak.rs");
    const [peak, rate] = [Number(run(program)), (OPERATIONS_PER_EVALUATION * evaluations) / seconds.contour];
    const name = `${simd === "simd128" ? "Chromium" : "Native"} (${simd})`;
    return [
      name,
      count(evaluations / 1e6),
      ms(seconds.contour),
      (rate / 1e9).toFixed(1),
      (peak / 1e9).toFixed(1),
      percent(rate / peak),
    ];
  });
  const header = ["", "million evaluations", "contour, ms", "Gflop/s", "limit, Gflop/s", "share of the limit"];
  table("The field on one thread", header, rows);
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

export async function scans(): Promise<void> {
  console.log(`### Simulated scans\n\n${run(rig.PYTHON, "scripts/benchmark/scans.py", rig.HERMESH)}`);
}

export async function accuracy(): Promise<void> {
  const meshes = (process.env.MESHES ?? "").split("\n").filter(Boolean);
  if (meshes.length === 0) await scans();
  const rows = run(rig.PYTHON, "scripts/benchmark/accuracy.py", rig.HERMESH, ...meshes);
  console.log(`### Mean error, in millionths\n\n${rows}`);
}
