// The page's own heavy loops. Each runs in a worker: see `inWorker`.

import type { Cloud } from "hermesh";
import { cropped, joined } from "../geometry/clouds.ts";
import { deviationOf } from "../geometry/deviation.ts";
import { edgesOf } from "../geometry/edges.ts";
import { allInFrame } from "../geometry/frame.ts";
import { reliefOf } from "../geometry/heights.ts";
import { divided } from "../geometry/lasso.ts";
import { without } from "../geometry/masks.ts";
import { ringsOf } from "../geometry/rings.ts";
import { roughen } from "../geometry/rough.ts";
import { samplePoints } from "../geometry/scatter.ts";
import { slicePicture } from "../geometry/slice.ts";
import { gear } from "../samples/gear.ts";
import { knot } from "../samples/knot.ts";
import { urchin } from "../samples/urchin.ts";
import { valley } from "../samples/valley.ts";
import type { SampleName } from "../state/address.ts";

/** A sample says which way it was made to stand, as some formats do. */
function generate(name: SampleName): Cloud {
  return { ...{ urchin, gear, knot, valley }[name](), up: name === "gear" || name === "valley" ? "z" : "y" };
}

const TASKS = {
  allInFrame,
  cropped,
  deviationOf,
  divided,
  edgesOf,
  generate,
  joined,
  reliefOf,
  ringsOf,
  roughen,
  samplePoints,
  slicePicture,
  without,
};

export type Tasks = typeof TASKS;
export type Answer = { value: unknown } | { failure: string };

function buffersIn(value: unknown): ArrayBufferLike[] {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

addEventListener("message", async ({ data }: MessageEvent<{ name: keyof Tasks; inputs: unknown[] }>) => {
  try {
    const value = await (TASKS[data.name] as (...inputs: unknown[]) => unknown)(...data.inputs);
    postMessage({ value } satisfies Answer, { transfer: [...new Set(buffersIn(value))] as ArrayBuffer[] });
  } catch (error) {
    postMessage({ failure: String(error) } satisfies Answer);
  }
});
