// Runs the command line and the tab on the benchmark's shape, and prints tables.

import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Options, Report } from "hermesh";
import { launchChromium, PACKAGE } from "../../tests/browser/support/browser.mjs";
import { serve } from "../../tests/browser/support/server.mjs";
import { EXTENT, sample } from "./shape.ts";
import type * as InTab from "./tab.ts";
import type { Task } from "./tab.ts";

export const SCRATCH = dirname(process.argv[1]);
export const HERMESH = process.env.HERMESH as string;
export const PYTHON = process.env.PYTHON as string;
export const [POINTS, RUNS] = process.argv.slice(2).map(Number);

/** The depth of Poisson's octree that suits the points: 9 for a million. Both methods get its cell size. */
export const DEPTH = Math.round(9 + Math.log(POINTS / 1e6) / Math.log(4));
export const CELL = (1.1 * EXTENT) / 2 ** DEPTH;

export function task(changes: Partial<Task> = {}, options: Options = {}): Task {
  return { points: POINTS, normals: true, runs: RUNS, options: { cellSize: CELL, ...options }, ...changes };
}

export function run(program: string, ...args: (string | number)[]): string {
  return execFileSync(program, args.map(String), { encoding: "utf8", maxBuffer: 2 ** 26, stdio: "pipe" });
}

/** The figures that a script printed last. */
export const lastLine = (output: string): Record<string, number> =>
  JSON.parse(output.trim().split("\n").at(-1) as string);

export function writePly(path: string, names: string[], values: Uint8Array): void {
  const properties = names.map((name) => `property float ${name}\n`).join("");
  const points = values.length / 4 / names.length;
  writeFileSync(path, `ply\nformat binary_little_endian 1.0\nelement vertex ${points}\n${properties}end_header\n`);
  appendFileSync(path, values);
}

/** The path of a binary PLY of the shape. */
export function cloudFile(points: number, withNormals: boolean, seed = 1): string {
  const path = join(SCRATCH, `cloud-${points}-${withNormals}-${seed}.ply`);
  if (existsSync(path)) return path;
  const { positions, normals } = sample(points, seed);
  const names = withNormals ? ["x", "y", "z", "nx", "ny", "nz"] : ["x", "y", "z"];
  const value = (_: number, at: number): number =>
    (at % 6 < 3 ? positions : normals)[3 * Math.floor(at / 6) + (at % 3)];
  writePly(path, names, new Uint8Array((withNormals ? new Float32Array(6 * points).map(value) : positions).buffer));
  return path;
}

/** The task of meshing a simulated scan of about this many points, and Poisson's seconds for its normals and solve. */
export function scanned(scene: string, about: number, ...depth: number[]): [Task, number[]] {
  const scan = `${scene}-${about}`;
  const path = join(SCRATCH, scan);
  const { points, normals, solve } = lastLine(run(PYTHON, "scripts/benchmark/clouds.py", scene, about, path, ...depth));
  writePly(`${path}.ply`, ["x", "y", "z"], readFileSync(path));
  return [{ points, normals: false, runs: RUNS, options: {}, scan }, [normals, solve]];
}

export const NATIVE_MESH = join(SCRATCH, "mesh.ply");

function commandLine({ points, normals, options, scan }: Task): string[] {
  const cloud = scan ? join(SCRATCH, `${scan}.ply`) : cloudFile(points, normals);
  return ["reconstruct", cloud, "-o", NATIVE_MESH, ...(options.cellSize ? ["--cell-size", `${options.cellSize}`] : [])];
}

/** The report of the command line's fastest run. */
export function natively(task: Task): Report {
  const path = join(SCRATCH, "report.json");
  const reports = Array.from({ length: task.runs }, (): Report => {
    run(HERMESH, ...commandLine(task), "--report", path);
    return JSON.parse(readFileSync(path, "utf8"));
  });
  return reports.sort((a, b) => a.seconds.total - b.seconds.total)[0];
}

/** The most memory that the command line holds, from reading to writing, in bytes. */
export function peakBytes(task: Task): number {
  const { status, stderr } = spawnSync("/usr/bin/time", ["-f", "%M", HERMESH, ...commandLine(task)], {
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  return 1024 * Number(stderr.trim().split("\n").at(-1));
}

export interface Tab {
  call<Name extends keyof typeof InTab>(name: Name, task: Task): ReturnType<(typeof InTab)[Name]>;
  /** What the system has given the tab's process. */
  residentBytes(): Promise<number>;
  version: string;
}

/** Lends a tab in a browser of its own, so that no measurement inherits another's memory or compiled code. */
export async function withTab<Result>(work: (tab: Tab) => Promise<Result>, isolated = true): Promise<Result> {
  const body = '<!doctype html><script type="importmap">{"imports": {"hermesh": "/package/index.js"}}</script>';
  const server = await serve({ "/index.html": { body }, "/package/": PACKAGE, "/": SCRATCH }, { isolated });
  const browser = await launchChromium(["--js-flags=--expose-gc"]);
  try {
    const page = await browser.newPage();
    await page.goto(`${server.url}/index.html`);
    const residentBytes = async (): Promise<number> => {
      const session = await browser.newBrowserCDPSession();
      const processes: { type: string; id: number }[] = (await session.send("SystemInfo.getProcessInfo")).processInfo;
      const tabs = processes.filter(({ type }) => type === "renderer");
      return 1024 * Math.max(...tabs.map(({ id }) => Number(run("ps", "-o", "rss=", "-p", id))));
    };
    return await work({
      call: (name, task) => page.evaluate(`import("/tab.js").then((tab) => tab.${name}(${JSON.stringify(task)}))`),
      residentBytes,
      version: browser.version(),
    });
  } finally {
    await browser.close();
    await server.close();
  }
}

export function table(title: string, header: string[], rows: string[][]): void {
  const lines = [header, header.map((_, at) => (at ? "--:" : "---")), ...rows].map((row) => `| ${row.join(" | ")} |`);
  console.log(`### ${title}\n\n${lines.join("\n")}\n`);
}

export const count = (value: number): string => Math.round(value).toLocaleString("en");
export const ms = (seconds: number | undefined): string => (seconds === undefined ? "" : count(1000 * seconds));
export const megabytes = (bytes: number): string => count(bytes / 1e6);
export const times = (ratio: number): string => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
export const percent = (share: number): string => `${(100 * share).toFixed(share < 0.2 ? 1 : 0)}%`;
