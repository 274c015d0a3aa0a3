// What src/wasm exports. The build points this name at wasm-bindgen's output for one build or the other.

declare module "hermesh-door" {
  type Layout = import("../protocol.js").Layout;
  type Options = import("../types.js").Options;
  type Mesh = import("../types.js").Mesh;
  /** The bytes from `start` on, at most `length` of them, or a message that says why there are none. */
  type Read = (start: number, length: number) => Uint8Array | string;
  type Write = (bytes: Uint8Array<ArrayBuffer>) => void;

  export function initSync(from: { module: WebAssembly.Module; memory?: WebAssembly.Memory }): {
    memory: WebAssembly.Memory;
  };
  export function prepare(onProgress: (word: number) => void, pages: number): void;
  export function signals(): number;
  /** The threaded build alone has these two. */
  export function initThreadPool(threads: number): Promise<void>;
  export function wbg_rayon_start_worker(receiver: number): void;

  /** A function that takes a shape frees it. */
  export class Shape {
    constructor(layout: Layout);
    addresses(): Uint32Array;
    free(): void;
  }

  export function reconstruct(cloud: Shape, options: Options): Mesh;
  export function align(clouds: Shape[], options: object): import("../types.js").Alignment;
  export function guessUp(cloud: Shape): import("../types.js").Up;
  export function verify(cloud: Shape, options: Options): import("../types.js").Verification;
  export function distances(from: Shape, to: Shape): import("../types.js").Distances;
  export function compare(a: Shape, b: Shape, options: object): import("../types.js").Comparison;
  export function measure(mesh: Shape, options: object): import("../types.js").Measures;

  export class Model {
    constructor(clouds: Shape[]);
    reconstruct(options: Options): Mesh;
    addPoints(cloud: Shape): import("../types.js").Update;
    mesh(): Mesh;
    centers(): import("../types.js").Centers;
    fieldAt(points: Shape): Float32Array;
    free(): void;
  }

  export class Reader {
    constructor(options: object);
    add(name: string, length: number, read: Read): Pick<Loaded, "format" | "classes" | "warnings">;
    finish(): Omit<Loaded, "name" | "format" | "classes" | "warnings">;
    free(): void;
  }
  type Loaded = import("../types.js").LoadedCloud;

  export function readMesh(name: string, length: number, read: Read): import("../types.js").Triangles;
  export function writeMesh(
    mesh: Shape,
    upright: boolean,
    uvs: Float32Array | undefined,
    color: Uint8Array | undefined,
    normal: Uint8Array | undefined,
    format: string,
    write: Write,
  ): string[];
  export function writeCloud(cloud: Shape, format: string, write: Write): string[];
  export function writeCenters(centers: Shape, radii: Float32Array, write: Write): void;
}
