import { HermeshError } from "./errors.js";
import { enqueue, named, poolSize } from "./host/queue.js";
import { send } from "./host/shapes.js";
import type { Alignment, AlignOptions, Cloud } from "./types.js";

/**
 * Brings all the scans of the clouds into one frame, from wherever they lie. A cloud without `scans` is one scan,
 * which is called by the cloud's `name`.
 */
export async function align(
  clouds: Cloud | Cloud[],
  { signal, onProgress, ...settings }: AlignOptions = {},
): Promise<Alignment> {
  const all = Array.isArray(clouds) ? [...clouds] : [clouds];
  if (all.length === 0) throw new HermeshError("empty", "no cloud was given");
  const isAlone = all.length === 1;
  const name = isAlone ? all[0]?.name : undefined;
  return enqueue({ signal, onProgress, threads: poolSize(settings.threads), name }, async (job) => {
    for (const [at, cloud] of all.entries()) {
      await send(job, cloud).catch((error) => {
        throw isAlone ? error : named(error, cloud?.name || `cloud ${at + 1}`);
      });
    }
    return job.watch("align", settings);
  });
}
