import { enqueue, poolSize } from "./host/queue.js";
import { send, sendMesh } from "./host/shapes.js";
import type {
  Abortable,
  Cloud,
  CompareOptions,
  Comparison,
  Distances,
  MeasureOptions,
  Measures,
  Options,
  Triangles,
  Up,
  Verification,
  Watchable,
} from "./types.js";

/** How far `from` lies from `to`, in world coordinates. A shape with `indices` is a surface, any other is points. */
export async function distances(
  from: Cloud | Triangles,
  to: Cloud | Triangles,
  { signal }: Abortable = {},
): Promise<Distances> {
  return enqueue({ signal }, async (job) => {
    for (const shape of [from, to]) await send(job, bare(shape));
    return job.call("distances");
  });
}

/** The `distances` both ways. With `align`, they are those after `a` was moved onto `b`. */
export async function compare(
  a: Cloud | Triangles,
  b: Cloud | Triangles,
  { signal, align }: CompareOptions = {},
): Promise<Comparison> {
  return enqueue({ signal }, async (job) => {
    // A fit learns the shapes' sides from their normals and viewpoints.
    for (const shape of [a, b]) await send(job, align ? { ...shape, colors: undefined } : bare(shape));
    return job.call("compare", { align });
  });
}

/** A mesh's area, volume and boundary, and its heaps and pits. Triangles are joined where they share vertex indices. */
export async function measure(mesh: Triangles, options: MeasureOptions = {}): Promise<Measures> {
  const { signal, ...settings } = options;
  // Callers may pass one object to all their calls, so other keys are refused only beside one of this call's own.
  const isAsked = settings.ground != null || settings.outline != null || settings.base != null;
  return enqueue({ signal }, async (job) => {
    await sendMesh(job, bare(mesh));
    return job.call("measure", isAsked ? settings : {});
  });
}

/** A quick guess at a cloud's up axis. A mesh's `report.vertical` is surer, and may have any angle. */
export async function guessUp(cloud: Cloud, { signal }: Abortable = {}): Promise<Up> {
  return enqueue({ signal, name: cloud?.name }, async (job) => {
    await send(job, bare(cloud));
    return job.call("guessUp");
  });
}

/** Tunes a field as `method: "paper"` does, solves its system exactly, and measures the closed form's error. */
export async function verify(
  cloud: Cloud,
  { signal, onProgress, ...settings }: Options & Watchable = {},
): Promise<Verification> {
  return enqueue({ signal, onProgress, threads: poolSize(settings.threads), name: cloud?.name }, async (job) => {
    await send(job, cloud);
    return job.watch("verify", settings);
  });
}

/** Without the arrays that no measurement reads, to spare their copying. */
function bare<Shape extends Cloud>(shape: Shape): Shape {
  return { ...shape, normals: undefined, colors: undefined, madeUp: undefined, viewpoints: undefined };
}
