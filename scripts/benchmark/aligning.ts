// What aligning costs: on few scans and on many, natively and in Chromium.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ScanFit } from "hermesh";
import { count, HERMESH, ms, RUNS, run, SCRATCH, table, task, times, withTab, writePly } from "./rig.ts";
import { sample } from "./shape.ts";

type Place = [number, number, number];

const SCAN_POINTS = 40_000;
/** A scanner sees the surface that faces it by more than this cosine. */
const GRAZING = 0.25;

const dot = (a: ArrayLike<number>, b: Place): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** What faces one of `scans` directions that are spread evenly, in a frame that has its Z that way. */
function scan(number: number, scans: number): Float32Array {
  const [z, turn] = [1 - (2 * number + 1) / scans, 2.399963 * number];
  const [ring, cosine, sine] = [Math.sqrt(1 - z * z), Math.cos(turn), Math.sin(turn)];
  const axes: Place[] = [
    [z * cosine, z * sine, -ring],
    [-sine, cosine, 0],
    [ring * cosine, ring * sine, z],
  ];
  const { positions, normals } = sample(Math.round((2 * SCAN_POINTS) / (1 - GRAZING)), number + 1);
  const seen: number[] = [];
  for (let at = 0; at < positions.length; at += 3) {
    if (dot(normals.subarray(at), axes[2]) > GRAZING)
      seen.push(...axes.map((axis) => dot(positions.subarray(at), axis)));
  }
  return new Float32Array(seen);
}

/** The names of the files, in the scratch folder. They come in no order. */
function written(scans: number): string[] {
  return Array.from({ length: scans }, (_, at) => {
    const name = `raw-${scans}-${at}.ply`;
    writePly(join(SCRATCH, name), ["x", "y", "z"], new Uint8Array(scan((37 * at) % scans, scans).buffer));
    return name;
  });
}

/** The whole command's best time, with reading, and how many scans it placed. */
function natively(files: string[]): { seconds: number; placed: number } {
  const report = join(SCRATCH, "poses.json");
  const seconds = Array.from({ length: RUNS }, () => {
    const started = performance.now();
    run(HERMESH, "align", ...files.map((file) => join(SCRATCH, file)), "--report", report);
    return (performance.now() - started) / 1000;
  });
  const { scans }: { scans: ScanFit[] } = JSON.parse(readFileSync(report, "utf8"));
  return { seconds: Math.min(...seconds), placed: scans.filter(({ placed }) => placed).length };
}

export async function aligning(): Promise<void> {
  const rows: string[][] = [];
  for (const scans of [10, 100]) {
    const files = written(scans);
    const { seconds, placed } = natively(files);
    const inTab = await withTab((tab) => tab.call("aligning", task({ files })));
    rows.push([count(scans), count(placed), ms(seconds), ms(seconds / scans), ms(inTab), times(inTab / seconds)]);
  }
  table(
    `Aligning scans of about ${count(SCAN_POINTS)} points`,
    ["Scans", "placed", "native, ms", "for each scan", "Chromium, ms", "over native"],
    rows,
  );
}
