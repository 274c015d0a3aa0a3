import { HermeshError } from "./errors.js";
import { portable } from "./host/platform.js";
import { enqueue } from "./host/queue.js";
import { send, sendMesh, textureOf } from "./host/shapes.js";
import type { NamedFile } from "./protocol.js";
import type {
  Abortable,
  Centers,
  Cloud,
  CloudFormat,
  LoadedCloud,
  MeshFormat,
  ReadOptions,
  Source,
  Triangles,
  Watchable,
  Written,
} from "./types.js";

/**
 * Reads a file, or merges several into one cloud. The format is told from the content first and the name second.
 * A mesh gives its vertices.
 */
export async function readCloud(
  source: Source | ArrayLike<Source>,
  { signal, onProgress, ...settings }: ReadOptions = {},
): Promise<LoadedCloud> {
  const sources = isSource(source) || typeof source !== "object" ? [source] : Array.from(source ?? []);
  if (sources.length === 0) throw new HermeshError("empty", "no file was given");
  return enqueue({ signal, onProgress }, async (job) => {
    const files = await Promise.all(sources.map((each, at) => named(each, sources.length > 1 ? `file ${at + 1}` : "")));
    return job.call("readCloud", files, settings);
  });
}

/** Reads the triangles of a PLY, OBJ, STL or GLB file, such as a reference to `compare` with. */
export async function readMesh(source: Source, { signal, onProgress }: Watchable = {}): Promise<Triangles> {
  return enqueue({ signal, onProgress }, async (job) => job.call("readMesh", await named(source, "")));
}

/** Writes a mesh in world coordinates. Show the result's `warnings`: they say what the format could not hold. */
export async function writeMesh(
  mesh: Triangles,
  format: MeshFormat = "ply",
  { signal }: Abortable = {},
): Promise<Written> {
  return enqueue({ signal }, async (job) => {
    await sendMesh(job, mesh);
    const { blob, warnings } = await job.call("writeMesh", format, mesh.upright === true, textureOf(mesh));
    return Object.assign(blob, { warnings });
  });
}

/** Writes a cloud in world coordinates. The result's `warnings` say what the format could not hold. */
export async function writeCloud(
  cloud: Cloud,
  format: CloudFormat = "ply",
  { signal }: Abortable = {},
): Promise<Written> {
  return enqueue({ signal, name: cloud?.name }, async (job) => {
    await send(job, cloud);
    const { blob, warnings } = await job.call("writeCloud", format);
    return Object.assign(blob, { warnings });
  });
}

/** Writes centres as a binary PLY cloud with a `radius` for each. */
export async function writeCenters(centers: Centers, { signal }: Abortable = {}): Promise<Blob> {
  return enqueue({ signal }, async (job) => {
    await send(job, centers);
    if (!(centers.radii instanceof Float32Array)) throw new HermeshError("malformed", "radii must be a Float32Array");
    return job.call("writeCenters", centers.radii);
  });
}

function isSource(value: unknown): value is Source {
  return value instanceof Blob || value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

async function named(source: unknown, fallback: string): Promise<NamedFile> {
  if (!isSource(source)) throw new HermeshError("malformed", "a file must be a Blob, an ArrayBuffer or a Uint8Array");
  const name = ("name" in source && typeof source.name === "string" && source.name) || fallback || "the file";
  try {
    return { name, content: await portable(source) };
  } catch (cause) {
    throw new HermeshError("io", `${name}: cannot be read: ${cause}`);
  }
}
