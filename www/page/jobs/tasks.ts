// The page's own heavy loops. Each runs in a worker: see `inWorker`.

import type { Cloud } from "hermesh";
import { cropped, joined, type PartedCloud } from "../geometry/clouds.ts";
import { deviationOf } from "../geometry/deviation.ts";
import { edgesOf } from "../geometry/edges.ts";
import { allInFrame } from "../geometry/frame.ts";
import { reliefOf } from "../geometry/heights.ts";
import { dividedAmong } from "../geometry/lasso.ts";
import { type Mask, narrowed, type Span, within, without } from "../geometry/masks.ts";
import { ringsOf } from "../geometry/rings.ts";
import { roughen } from "../geometry/rough.ts";
import { samplePoints } from "../geometry/scatter.ts";
import { slicePicture } from "../geometry/slice.ts";
import { tinted } from "../geometry/tinting.ts";
import { gear } from "../samples/gear.ts";
import { knot } from "../samples/knot.ts";
import { scans } from "../samples/scans.ts";
import { urchin } from "../samples/urchin.ts";
import { valley } from "../samples/valley.ts";
import type { SampleName } from "../state/address.ts";

/** A sample says which way it was made to stand, as some formats do. */
function generate(name: SampleName): Cloud[] {
  const up = name === "gear" || name === "valley" ? "z" : "y";
  return [{ urchin, gear, knot, valley, scans }[name]()].flat().map((cloud) => ({ ...cloud, up }));
}

/** `erased` counts all the points that were read, of which the cloud holds the spans. */
function withoutErased(cloud: PartedCloud, spans: Span[], erased: Mask): ReturnType<typeof without<PartedCloud>> {
  return without(cloud, narrowed(erased, spans));
}

const TASKS = {
  allInFrame,
  cropped,
  deviationOf,
  dividedAmong,
  edgesOf,
  generate,
  joined,
  reliefOf,
  ringsOf,
  roughen,
  samplePoints,
  slicePicture,
  tinted,
  within,
  withoutErased,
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
