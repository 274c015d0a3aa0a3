import { meshWithPreview } from "./host/preview.js";
import { enqueue } from "./host/queue.js";
import { send } from "./host/shapes.js";
import { warmUp } from "./host/warm-up.js";
import type { Cloud, Mesh, ReconstructOptions, Runtime } from "./types.js";

/** Meshes a cloud. To mesh one cloud several times, or to add to it, use a `Model`. */
export async function reconstruct(cloud: Cloud, options: ReconstructOptions = {}): Promise<Mesh> {
  return meshWithPreview(cloud, options, async (job, settings) => {
    await send(job, cloud);
    return job.watch("reconstruct", settings);
  });
}

/** Loads the WebAssembly, starts the workers and has the code compiled, which the first call would otherwise wait for. */
export function start(): Promise<Runtime> {
  return enqueue({}, async (job) => {
    await warmUp(job);
    const { threads, threaded, fallback } = job.engine;
    return { threads, threaded, ...(fallback && { fallback }), memoryBytes: await job.call("memoryBytes") };
  });
}
