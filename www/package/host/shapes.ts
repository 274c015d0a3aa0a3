// Checks the caller's clouds and meshes, and copies them into the engine.

import { HermeshError } from "../errors.js";
import { ARRAYS, type Layout } from "../protocol.js";
import type { Cloud, Texture, Triangles } from "../types.js";
import type { Job } from "./queue.js";

/** Copied without a pause: a few milliseconds of the caller's thread. */
const BURST_BYTES = 1 << 24;

const TYPES = {
  positions: Float32Array,
  normals: Float32Array,
  colors: Uint8Array,
  indices: Uint32Array,
  madeUp: Uint8Array,
};

type Shape = Cloud & Partial<Triangles>;

/** Puts a shape in the engine, for the next operation to take. */
export async function send(job: Job, shape: Shape): Promise<void> {
  const addresses = await job.call("reserveShape", layoutOf(shape));
  let burst = 0;
  for (const [at, name] of ARRAYS.entries()) {
    const array = shape[name];
    for (let start = 0; array && start < array.byteLength; start += BURST_BYTES) {
      if (burst >= BURST_BYTES) {
        // A round trip lets the page draw. Unlike a timer, it is not slowed in a background tab.
        await job.call("memoryBytes");
        burst = 0;
      }
      const length = Math.min(BURST_BYTES, array.byteLength - start);
      job.engine.write(addresses[at] + start, new Uint8Array(array.buffer, array.byteOffset + start, length));
      burst += length;
    }
  }
}

export async function sendMesh(job: Job, mesh: Triangles): Promise<void> {
  if (!mesh?.indices) throw malformed("a mesh must have indices");
  return send(job, mesh);
}

/** Throws unless the shape has the right types. Its values are for the Rust side to judge. */
export function layoutOf(shape: Shape): Layout {
  if (!shape?.positions) throw malformed("positions must be a Float32Array");
  const layout: Layout = { origin: triple("origin", shape.origin ?? [0, 0, 0]), viewpoints: [], scans: [] };
  for (const name of ARRAYS) {
    const array = shape[name];
    if (array == null) continue;
    checkType(name, array, TYPES[name].name);
    const width = name === "madeUp" ? 1 : 3;
    if (array.length % width !== 0) throw malformed(`${name} must hold triples, but its length is ${array.length}`);
    layout[name] = array.length / width;
  }
  if (shape.coordinateSystem != null) layout.system = JSON.stringify(shape.coordinateSystem);
  // Programs may keep anything of their own under this name, so only an axis counts.
  layout.up = (["y", "z", "-y"] as const).find((axis) => axis === shape.up);
  if (!Array.isArray(shape.viewpoints ?? [])) throw malformed("viewpoints must be an array");
  for (const view of shape.viewpoints ?? []) {
    layout.viewpoints.push({ start: view?.start, end: view?.end, position: triple("a viewpoint", view?.position) });
  }
  layout.scans = scansOf(shape, layout.positions ?? 0);
  return layout;
}

/** Programs may keep anything of their own under `scans`, so only runs that cover the points count. */
function scansOf({ scans, name }: Shape, count: number): Layout["scans"] {
  const runs: Layout["scans"] = [];
  let reached = 0;
  for (const scan of Array.isArray(scans) ? scans : []) {
    const isNext = scan?.start === reached && Number.isInteger(scan.end) && scan.end >= reached;
    if (!isNext || typeof (scan.name ?? "") !== "string") break;
    runs.push([reached, scan.end, scan.name ?? ""]);
    reached = scan.end;
  }
  if (runs.length === scans?.length && runs.length > 0 && reached === count) return runs;
  return [[0, count, typeof name === "string" ? name : ""]];
}

/** Throws unless a mesh's texture has the right types. */
export function textureOf({ texture }: Triangles): Texture | undefined {
  if (texture == null) return undefined;
  const { uvs, color, normal } = texture;
  checkType("texture.uvs", uvs, "Float32Array");
  checkType("texture.normal", normal, "Uint8Array");
  if (color != null) checkType("texture.color", color, "Uint8Array");
  return { uvs, color: color ?? undefined, normal };
}

/** By tag, since an array from another frame is no instance of this one's class. */
function checkType(name: string, array: Float32Array | Uint8Array | Uint32Array, type: string): void {
  if (!ArrayBuffer.isView(array) || array[Symbol.toStringTag].replace("Clamped", "") !== type) {
    throw malformed(`${name} must be a ${type}`);
  }
}

function triple(name: string, values: ArrayLike<number> | undefined): [number, number, number] {
  if (values?.length !== 3 || !Array.from(values).every(Number.isFinite)) {
    throw malformed(`${name} must be three finite numbers`);
  }
  return [values[0], values[1], values[2]];
}

function malformed(message: string): HermeshError {
  return new HermeshError("malformed", message);
}
