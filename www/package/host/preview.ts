// The coarse mesh that comes before a large cloud's own.

import { HermeshError } from "../errors.js";
import type { Cloud, Mesh, Options, ReconstructOptions } from "../types.js";
import { checkCallback, enqueue, type Job, poolSize } from "./queue.js";
import { layoutOf, send } from "./shapes.js";

const PREVIEW_POINTS = 20_000;
/** A smaller cloud's own mesh comes so soon that a preview would only delay it. */
const LEAST_POINTS = 150_000;

/** Queues a reconstruction: first the preview, if one is asked for, and then `work`. */
export function meshWithPreview(
  cloud: Cloud,
  { signal, onProgress, onPreview, ...settings }: ReconstructOptions,
  work: (job: Job, settings: Options) => Promise<Mesh>,
): Promise<Mesh> {
  checkCallback("onPreview", onPreview);
  return enqueue({ signal, onProgress, threads: poolSize(settings.threads), name: cloud?.name }, async (job) => {
    // Scans that are yet to be aligned would show as a jumble.
    if (onPreview && !settings.align && (layoutOf(cloud).positions ?? 0) > LEAST_POINTS) {
      const mesh = await preview(job, cloud, settings);
      if (mesh) onPreview(mesh);
    }
    return work(job, settings);
  });
}

/** Lengths that suit the whole cloud do not suit a sample, so only the side and the crop box carry over. */
async function preview(
  job: Job,
  cloud: Cloud,
  { flip, normals, viewpoint, up, subject, crop }: Options,
): Promise<Mesh | undefined> {
  const { onProgress } = job.engine;
  job.engine.onProgress = undefined;
  try {
    await send(job, sample(cloud));
    return await job.call("reconstruct", { flip, normals, viewpoint, up, subject, crop });
  } catch (error) {
    // Whatever is wrong with the sample, the whole cloud gives the better account of it.
    if (error instanceof HermeshError && job.engine.alive && !job.aborted) return undefined;
    throw error;
  } finally {
    job.engine.onProgress = onProgress;
  }
}

/** One point from each of equal runs. The place within a run is hashed, so that no scan pattern lines up with them. */
function sample({ positions, normals, colors, origin, viewpoints, up }: Cloud): Cloud {
  const run = positions.length / 3 / PREVIEW_POINTS;
  const picks = new Uint32Array(PREVIEW_POINTS).map((_, at) => {
    const hash = Math.imul(at ^ (Math.imul(at, 0x9e3779b1) >>> 15), 0x85ebca6b) >>> 0;
    return (at + hash / 2 ** 32) * run;
  });
  const pick = <Values extends Float32Array | Uint8Array>(from: Values, to: Values): Values => {
    for (let at = 0; at < to.length; at++) to[at] = from[3 * picks[(at / 3) | 0] + (at % 3)];
    return to;
  };
  const place = (index: number): number => {
    const at = Math.min(Math.floor(index / run), PREVIEW_POINTS);
    return picks[at] < index ? at + 1 : at;
  };
  return {
    origin,
    up,
    positions: pick(positions, new Float32Array(3 * PREVIEW_POINTS)),
    normals: normals && pick(normals, new Float32Array(3 * PREVIEW_POINTS)),
    colors: colors && pick(colors, new Uint8Array(3 * PREVIEW_POINTS)),
    viewpoints: viewpoints?.map(({ start, end, position }) => ({ start: place(start), end: place(end), position })),
  };
}
