// What a solid costs where much must be made up.

import { copyFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { count, ms, POINTS, percent, SCRATCH, table, task, times, withTab, writePly } from "./rig.ts";
import { sample } from "./shape.ts";

type Place = [number, number, number];

function places(): Place[] {
  const { positions } = sample(POINTS);
  return Array.from({ length: POINTS }, (_, at) => [positions[3 * at], positions[3 * at + 1], positions[3 * at + 2]]);
}

/** The ball without its back, with a ragged edge and holes. */
function statue(): Place[] {
  const isSeen = ([x, y, z]: Place): boolean =>
    x + 0.2 * Math.sin(7 * y) + 0.05 * Math.sin(40 * z) > -0.2 && Math.sin(11 * x) * Math.sin(13 * y + 9 * z) < 0.9;
  return places().filter(isSeen);
}

/** Ten points a square metre from the air, on rolling ground and rows of houses. None is on a wall. */
function town(): Place[] {
  const side = Math.sqrt(POINTS / 10);
  return Array.from({ length: POINTS }, (_, at) => {
    // Steps of the plastic number spread points evenly over a square.
    const [x, y] = [side * ((at * 0.7548776662) % 1), side * ((at * 0.569840291) % 1)];
    const roof = x % 24 < 10 && y % 19 < 14 ? 11 - 0.7 * Math.abs((x % 24) - 5) : 0;
    return [x, y, 2 * Math.sin(x / 40) * Math.cos(y / 50) + roof + 0.03 * Math.sin(at)];
  });
}

/** The names of the clouds, each with its file in the scratch folder. */
function files(): [string, string][] {
  const given = (process.env.CLOUDS ?? "").split("\n").filter(Boolean);
  if (given.length > 0) {
    return given.map((path, at) => {
      copyFileSync(path, join(SCRATCH, `given-${at}${extname(path)}`));
      return [basename(path), `given-${at}${extname(path)}`];
    });
  }
  return Object.entries({ statue, town }).map(([name, make]) => {
    writePly(join(SCRATCH, `${name}.ply`), ["x", "y", "z"], new Uint8Array(new Float32Array(make().flat()).buffer));
    return [name, `${name}.ply`];
  });
}

export async function solids(): Promise<void> {
  const rows: string[][] = [];
  for (const [name, file] of files()) {
    const [open, solid] = await withTab(async (tab) => [
      await tab.call("time", task({ file, options: {} })),
      await tab.call("time", task({ file, options: { solid: true } })),
    ]);
    const { points, subject, madeUp } = solid.report;
    rows.push([
      name,
      count(points),
      subject,
      percent(madeUp),
      ms(open.wall),
      ms(solid.wall),
      times(solid.wall / open.wall),
    ]);
  }
  table(
    "Solids in Chromium",
    ["Scan", "points", "subject", "made up", "meshing, ms", "with `solid`", "over meshing"],
    rows,
  );
}
