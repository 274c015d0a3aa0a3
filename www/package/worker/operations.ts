// What the leader can be asked to do. Shapes are sent first, and the next operation takes them.

import * as door from "hermesh-door";
import type { Layout } from "../protocol.js";
import type {
  Alignment,
  AlignOptions,
  Centers,
  CloudFormat,
  CompareOptions,
  Comparison,
  Distances,
  MeasureOptions,
  Measures,
  Mesh,
  MeshFormat,
  Options,
  Texture,
  Up,
  Update,
  Verification,
} from "../types.js";
import { collect, readCloud, readMesh } from "./files.js";

const MEDIA_TYPES: Record<MeshFormat | CloudFormat, string> = {
  ply: "application/octet-stream",
  "ply-ascii": "application/octet-stream",
  obj: "model/obj",
  stl: "model/stl",
  glb: "model/gltf-binary",
  "obj-zip": "application/zip",
  "3mf": "model/3mf",
  laz: "application/vnd.laszip",
};

let memory: WebAssembly.Memory;
const shapes: door.Shape[] = [];
const models = new Map<number, door.Model>();
let nextModel = 0;

export function attach(instanceMemory: WebAssembly.Memory): void {
  memory = instanceMemory;
}

const shape = (): door.Shape => shapes.shift() as door.Shape;
const model = (id: number): door.Model => models.get(id) as door.Model;

export const operations = {
  memoryBytes: (): number => memory.buffer.byteLength,

  /** Returns the addresses at which its arrays must be written. */
  reserveShape(layout: Layout): Uint32Array {
    const reserved = new door.Shape(layout);
    shapes.push(reserved);
    return reserved.addresses();
  },
  write: (address: number, bytes: Uint8Array): void => new Uint8Array(memory.buffer, address, bytes.length).set(bytes),
  dropShapes(): void {
    while (shapes.length > 0) shape().free();
  },

  reconstruct: (options: Options): Mesh => door.reconstruct(shape(), options),
  align: (options: AlignOptions): Alignment => door.align(shapes.splice(0), options),
  guessUp: (): Up => door.guessUp(shape()),
  verify: (options: Options): Verification => door.verify(shape(), options),
  distances: (): Distances => door.distances(shape(), shape()),
  compare: (options: CompareOptions): Comparison => door.compare(shape(), shape(), options),
  measure: (options: MeasureOptions): Measures => door.measure(shape(), options),

  openModel(): number {
    models.set(++nextModel, new door.Model(shapes.splice(0)));
    return nextModel;
  },
  reconstructModel: (id: number, options: Options): Mesh => model(id).reconstruct(options),
  addPoints: (id: number): Update => model(id).addPoints(shape()),
  mesh: (id: number): Mesh => model(id).mesh(),
  centers: (id: number): Centers => model(id).centers(),
  fieldAt: (id: number): Float32Array => model(id).fieldAt(shape()),
  closeModel(id: number): void {
    model(id).free();
    models.delete(id);
  },

  readCloud,
  readMesh,
  writeMesh(format: MeshFormat, upright: boolean, texture?: Texture): { blob: Blob; warnings: string[] } {
    const [blob, warnings] = collect(MEDIA_TYPES[format], (write) =>
      door.writeMesh(shape(), upright, texture?.uvs, texture?.color, texture?.normal, format, write),
    );
    return { blob, warnings };
  },
  writeCloud(format: CloudFormat): { blob: Blob; warnings: string[] } {
    const [blob, warnings] = collect(MEDIA_TYPES[format], (write) => door.writeCloud(shape(), format, write));
    return { blob, warnings };
  },
  writeCenters: (radii: Float32Array): Blob =>
    collect(MEDIA_TYPES.ply, (write) => door.writeCenters(shape(), radii, write))[0],
};
