import { enqueue } from "./host/queue.js";
import { send, sendMesh } from "./host/shapes.js";
import type { Abortable, Cloud, Comparison, Distances, Measures, Triangles } from "./types.js";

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

/** The `distances` both ways. */
export async function compare(a: Cloud | Triangles, b: Cloud | Triangles, options?: Abortable): Promise<Comparison> {
  const [forward, backward] = await Promise.all([distances(a, b, options), distances(b, a, options)]);
  return { forward, backward };
}

/** A mesh's area, volume and boundary. Triangles are joined where they share vertex indices. */
export async function measure(mesh: Triangles, { signal }: Abortable = {}): Promise<Measures> {
  return enqueue({ signal }, async (job) => {
    await sendMesh(job, bare(mesh));
    return job.call("measure");
  });
}

/** Without the arrays that no measurement reads, to spare their copying. */
function bare<Shape extends Cloud>(shape: Shape): Shape {
  return { ...shape, normals: undefined, colors: undefined, viewpoints: undefined };
}
