// Browsers compile a function when it is first called, and optimise it once it is hot. One small job does both.

import type { Job } from "./queue.js";
import { send } from "./shapes.js";

const POINTS = 15_000;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** The compiled code outlives the workers, so once is enough. */
let warm = false;

export async function warmUp(job: Job): Promise<void> {
  if (warm) return;
  warm = true;
  const positions = new Float32Array(3 * POINTS);
  for (let at = 0; at < POINTS; at++) {
    const z = 1 - (2 * at + 1) / POINTS;
    const ring = Math.sqrt(1 - z * z);
    // A ball with flat ends, so that the code for creases runs too.
    positions.set(
      [ring * Math.cos(at * GOLDEN_ANGLE), ring * Math.sin(at * GOLDEN_ANGLE), Math.max(-0.6, Math.min(z, 0.6))],
      3 * at,
    );
  }
  await send(job, { positions });
  await job.call("reconstruct", {});
}
