// The package's data and options. Lengths are in the cloud's own units everywhere.

export type Vec3 = [number, number, number];

/** A point's world position is `origin` plus its triple in `positions`. */
export interface Cloud {
  positions: Float32Array;
  /** A triple for each point, of any length. A zero normal counts as missing. */
  normals?: Float32Array;
  /** RGB, a triple for each point. */
  colors?: Uint8Array;
  /** Keeps large coordinates out of the single-precision positions. Zero when absent. */
  origin?: Vec3;
  /** Where the scanner stood. The runs ascend and do not overlap. */
  viewpoints?: Viewpoint[];
  /** The scans that the points come from, in their order. Unless they cover the points exactly, these are one scan. */
  scans?: Scan[];
  /** Starts the messages of errors about this cloud. */
  name?: string;
  coordinateSystem?: CoordinateSystem;
  /** The up axis that the file's format declares or mostly has. It is evidence, where the option `up` is an order. */
  up?: Up;
}

/** What the world coordinates mean, as a file declares it or its values show. */
export interface CoordinateSystem {
  /** For people. */
  name: string;
  /** The EPSG code of the file's horizontal system. */
  epsg?: number;
  /** Of all three axes: `metre`, `foot`, `US survey foot`, or a length in metres such as `0.001 m`. */
  unit?: string;
  /** If the file held degrees: the longitude and latitude at which X (east) and Y (north) are zero. */
  planeOrigin?: [longitude: number, latitude: number];
}

/** The points of one class in LAS files, whether or not they were read. */
export interface PointClass {
  class: number;
  /** What the standard calls it, or `other`. */
  name: string;
  points: number;
}

/** Points from `start` up to but without `end` were scanned from `position`, which is relative to the origin. */
export interface Viewpoint {
  start: number;
  end: number;
  position: Vec3;
}

/** Points from `start` up to but without `end` were measured in one frame: a file, or one scan of an E57 or a PTX. */
export interface Scan {
  start: number;
  end: number;
  name: string;
}

/** A cloud, and the account of how it was read. */
export interface LoadedCloud extends Cloud {
  origin: Vec3;
  viewpoints: Viewpoint[];
  /** The file's name, or the first one's and the count of the others. */
  name: string;
  /**
   * `ply`, `text`, `obj`, `pcd`, `las`, `laz`, `e57`, `ptx`, `colmap`, `spz`, `splat`, `stl`, `glb`, `npy`, `npz`, `kitti`
   * or `zip`, or `mixed`.
   */
  format: string;
  /** The files' points that are not in the cloud, by reason. */
  dropped: {
    notFinite: number;
    invalid: number;
    transparent: number;
    noise: number;
    otherClass: number;
    thinned: number;
  };
  /** In ascending order. Only LAS files have any. */
  classes: PointClass[];
  /** What was assumed or passed over, a sentence each. Among several files, each starts with its file's name. */
  warnings: string[];
}

/** Any indexed triangle mesh. A vertex's world position is `origin` plus its triple in `positions`. */
export interface Triangles {
  positions: Float32Array;
  normals?: Float32Array;
  /** RGB, a triple for each vertex. */
  colors?: Uint8Array;
  /** Three for each triangle, anticlockwise as seen from outside. */
  indices: Uint32Array;
  origin?: Vec3;
  /** For each vertex, 1 if it was made up to close the mesh. Absent if none was. A PLY keeps it as `made_up`. */
  madeUp?: Uint8Array;
  /** What the option `texture` baked. */
  texture?: Texture;
  /** It stands with Z up, so `writeMesh` turns it for GLB and OBJ, whose up axis is Y. */
  upright?: boolean;
  /** The cloud's, unless `upright`, `size` or `scale` moved the mesh. PLY and GLB keep it. */
  coordinateSystem?: CoordinateSystem;
}

/** Square images, and where each triangle lies in them. The mesh stays welded across their seams. */
export interface Texture {
  /** u and v for each entry of `indices`, from 0 to 1. As in glTF, (0, 0) is the top left. */
  uvs: Float32Array;
  /** A JPEG file of the cloud's colours, if it had any. */
  color?: Uint8Array;
  /** A JPEG file of the full surface's normals, in tangent space: red is right, and green is up. */
  normal: Uint8Array;
}

/** A reconstructed surface: edge- and vertex-manifold, with unit normals. */
export interface Mesh extends Triangles {
  normals: Float32Array;
  origin: Vec3;
  report: Report;
}

export type Method = "auto" | "paper" | "exact";

/** The axis that points at the sky. `-y` is that of a camera's frame. */
export type Up = "y" | "z" | "-y";

/** What a cloud is a scan of: a thing seen from outside, a space seen from within, or ground under the open sky. */
export type Subject = "object" | "room" | "land";

/** The settings of a reconstruction. An unknown one, or a value out of range, is an error that names it. */
export interface Options {
  /** `paper`: the published field and tuning. `exact`: the solved system. `auto`, the default: Hermesh's best. */
  method?: Method;
  /** One voxel width for the whole mesh. By default, cells follow the local spacing. */
  cellSize?: number;
  /** Divides the chosen cell sizes, from 0.05 to 8: 2 gives four times the triangles. `cellSize` overrides it. */
  detail?: number;
  /** The amplifier s, from 0.25 to 16: more is smoother. By default 1 for `paper`, and by the noise for `auto`. */
  supportScale?: number;
  /** One support size for every centre, in place of the tuned ones. */
  support?: number;
  /** The regularisation η, for the cloud scaled into [-1, 1]³. */
  eta?: number;
  /** Which points become centres. `select` is the paper's spherical cover. */
  centers?: "auto" | "all" | "select";
  /** `auto` keeps the cloud's own normals where they are good, and repairs or estimates the rest. */
  normals?: "auto" | "given" | "estimate";
  /** Where the scanner stood, for points whose cloud does not say: one place or several, in world coordinates. */
  viewpoint?: Vec3 | Vec3[];
  /** The cloud's up axis, which is obeyed exactly. By default the true up is found, at any angle. */
  up?: Up;
  /** The floor, for `upright` and `isolate`: a place on a flat face, or three places, in world coordinates. Not with `up`. */
  floor?: Vec3 | Vec3[];
  /** What was scanned, where the guess is wrong. It settles the side of surface whose cloud does not state it. */
  subject?: Subject;
  /** Brings the cloud's scans into one frame first, and leaves out those that find no sure place. */
  align?: boolean;
  /** Turns the result inside out. */
  flip?: boolean;
  /** Closes holes up to this diameter, or all of them. Gaps between samples are closed without it. */
  closeHoles?: number | "all";
  /** Meshes only the points in this box, in world coordinates. */
  crop?: [minX: number, minY: number, minZ: number, maxX: number, maxY: number, maxZ: number];
  /** Keeps the object that stands on a table or the floor, and drops that and the background. */
  isolate?: boolean;
  /** Drops the pieces under this share of the largest one's area, from 0 to 1. For a `solid`, 0.01 by default. */
  minPiece?: number;
  /** Makes every piece closed and outward, with no crossing triangles. Land and a floor get a flat base. */
  solid?: boolean;
  /** Makes a solid that is a wall of this thickness behind the surface. With `solid`, that is closed first, and hollow. */
  thickness?: number;
  /** Simplifies to at most this many triangles, unless the mesh's holes and pieces need more. */
  maxTriangles?: number;
  /** Simplifies as far as this distance from the full mesh allows. `maxTriangles` may take it further. */
  maxError?: number;
  /** Bakes the cloud's colours and the full surface's normals into atlases this many pixels wide, from 64 to 8192. */
  texture?: number;
  /** Stands the mesh level on zero, centred, with Z up and a room's walls square. GLB and OBJ are then written with Y up. */
  upright?: boolean;
  /** Scales the mesh so that its longest side has this length. Other lengths stay in the cloud's units. */
  size?: number;
  /** Multiplies the mesh's lengths, for a scan with no true scale. Other lengths stay in the cloud's units. Not with `size`. */
  scale?: number;
  /** All cores by default. A change restarts the workers. The mesh does not depend on it. */
  threads?: number;
}

/** The steps of a reconstruction in their order, after that of reading a file. */
export type Stage = "read" | "index" | "survey" | "normals" | "centers" | "contour" | "clean";

export interface Progress {
  stage: Stage;
  /** How much of the stage is done, from 0 to 1. */
  fraction: number;
}

export interface Abortable {
  /** An abort rejects the call at once with an `AbortError`, whether it is running or queued. */
  signal?: AbortSignal;
}

export interface Watchable extends Abortable {
  /** Called up to 20 times a second. A short stage may pass unseen. */
  onProgress?: (progress: Progress) => void;
}

export interface ReconstructOptions extends Options, Watchable {
  /** For a cloud of over 150,000 points, first meshes a sample of 20,000 and passes that coarse mesh here. Not with `align`. */
  onPreview?: (mesh: Mesh) => void;
}

/** A `File` brings its name, which goes into messages. */
export type Source = Blob | ArrayBuffer | Uint8Array;

export interface ReadOptions extends Watchable {
  /** Names a text table's columns from the left, such as `"_,x,y,z,r,g,b"`. `_` skips one. */
  columns?: string;
  /** Keeps at most this many points of all the files together, picked evenly while reading. */
  maxPoints?: number;
  /** The LAS classes to read. By default all but the noise classes 7 and 18. */
  classes?: number[];
}

/** `obj-zip` is an archive of an OBJ file with its material and images. */
export type MeshFormat = "ply" | "ply-ascii" | "obj" | "obj-zip" | "stl" | "glb" | "3mf";

export type CloudFormat = "ply" | "laz";

/** A file's content, and a sentence for each thing that its format could not hold. */
export type Written = Blob & { warnings: string[] };

/** The account of one reconstruction. */
export interface Report {
  method: Method;
  /** Points that were used. */
  points: number;
  /** Points that were not, by reason. `interior` ones lie inside a volume of points, whose skin alone is meshed. */
  dropped: { notFinite: number; repeated: number; stray: number; interior: number; noNormal: number; cropped: number };
  /** The points of `dropped.stray`, by what they were taken for. */
  strays: { outliers: number; falseSheets: number; foliage: number };
  centers: number;
  vertices: number;
  triangles: number;
  /** Pieces of surface that were dropped. */
  scraps: number;
  /** The share of the mesh's area that was made up to close it, from 0 to 1. Gaps between samples do not count. */
  madeUp: number;
  /** If the mesh was simplified: how far the full mesh's vertices lie from it, and how many triangles that had. */
  addedError?: { mean: number; max: number; fromTriangles: number };
  /** If `upright`, `size` or `scale` moved the mesh: the 4 × 4 matrix, by columns, from the cloud's world coordinates. */
  placement?: number[];
  /** With `align`, what became of each scan, in the order given. */
  scans?: ScanFit[];
  /** The cloud's, if it has one. */
  coordinateSystem?: CoordinateSystem;
  /** The median distance between points. */
  spacing: number;
  /** The scatter of the points about their surface, as a standard deviation. */
  noise: number;
  normals: "kept" | "repaired" | "refitted" | "estimated";
  /** The up axis, as given or guessed. */
  up: Up;
  /** The true up, as a unit vector in the cloud's coordinates. `upright` turns it to Z. */
  vertical: Vec3;
  /** Whether an object stands on a table or a floor, which `isolate` drops. */
  standing: boolean;
  /** What was scanned, as given or guessed. */
  subject: Subject;
  /** Where cells follow the local spacing, they are this times powers of two. */
  cellSize: number;
  supportScale: number;
  supportMin: number;
  supportMax: number;
  /** The most other centres in any one support. */
  m: number;
  eta: number;
  threads: number;
  /** The vector instructions in use. */
  simd: string;
  /** Time by stage, without the copying in and out. A stage whose earlier result was reused takes none. */
  seconds: Record<Exclude<Stage, "read"> | "total", number>;
  /** The part of each stage outside its parallel loops, which more threads would not shorten. */
  serialSeconds: Report["seconds"];
  /** What was decided, a sentence each. */
  decisions: string[];
  /** What the user should know, a sentence each. An option that may help is named in backticks. */
  warnings: string[];
}

/** What aligning made of one scan. */
export interface ScanFit {
  name: string;
  /** Whether it found a sure place. If not, it is left out, and its pose moves nothing. */
  placed: boolean;
  /** The share of its surface that other placed scans cover too, from 0 to 1. */
  overlap: number;
  /** The root of its mean squared distance from them there. */
  residual: number;
  /** The 4 × 4 matrix, by columns, from its world coordinates as given to the common ones. */
  pose: number[];
}

/** One spot, as two scans have it. Scans count from 0 through all the clouds, and places are in their world coordinates as given. */
export interface Pair {
  /** The scan that is placed by hand, and the spot in it. */
  scan: number;
  from: Vec3;
  /** Another scan, and the spot in that. */
  onto: number;
  to: Vec3;
}

export interface AlignOptions extends Watchable {
  /** A scan with three pairs or more, not in one line, starts from where they put it, and is only refined. */
  pairs?: Pair[];
  threads?: number;
}

export interface Alignment {
  /** The placed scans in the common frame, in the order given, with their normals, colours, viewpoints and `scans`. */
  cloud: Cloud;
  /** Every scan, in the order given. */
  scans: ScanFit[];
  /** Which scans were left out and why, a sentence each. */
  warnings: string[];
}

/** What `Model.addPoints` did. */
export interface Update {
  /** New points that were used. */
  points: number;
  /** Those of `blocks` that they reach. */
  blocksRecomputed: number;
  /** Blocks that hold surface, in the whole model. */
  blocks: number;
  seconds: number;
}

/** The centres of a field. */
export interface Centers {
  positions: Float32Array;
  normals: Float32Array;
  /** The size of each one's support. */
  radii: Float32Array;
  origin: Vec3;
}

/** How far one shape lies from another. A mesh is averaged by area and a cloud by point. */
export interface Distances {
  mean: number;
  rms: number;
  max: number;
  /** The distance of each vertex or point, for colour maps. */
  each: Float32Array;
  /** `each`, negative inside the other shape. Only distances to a mesh have it. */
  signed?: Float32Array;
}

export interface CompareOptions extends Abortable {
  /** First moves the first shape onto the second, from wherever it lies. A dent does not pull it aside. */
  align?: boolean;
}

export interface Comparison {
  /** From the first shape to the second. */
  forward: Distances;
  /** From the second to the first. */
  backward: Distances;
  /** With `align`: the 4 × 4 matrix, by columns, that moved the first shape's world coordinates. */
  pose?: number[];
  /** With `align`: why the fit may be wrong, a sentence each. */
  warnings?: string[];
}

/** Lengths and places are the mesh's own, in world coordinates with Z up. `outline` and `base` each imply `ground`. */
export interface MeasureOptions extends Abortable {
  /** Also measures heaps and pits against the ground around them. */
  ground?: boolean;
  /** Measures within this polygon: X and Y of three corners or more, as pairs or in one list. */
  outline?: [x: number, y: number][] | number[];
  /** Measures against this level, in place of the ground. */
  base?: number;
}

/** Heaps and pits. */
export interface Ground {
  /** The volume between the ground and the surface over it. */
  above: number;
  /** The volume between the ground and the surface under it. */
  below: number;
  /** The area in plan that was measured. */
  area: number;
  /** What was taken for the ground, in a sentence. */
  basis: string;
  /** Each vertex's height over the ground. NaN for one that was not measured, as outside the outline. */
  heights: Float32Array;
}

export interface Measures {
  area: number;
  /**
   * Negative when the mesh faces inward. There is none if it is open, crosses itself, or has pieces that disagree on
   * what is inside.
   */
  volume?: number;
  watertight: boolean;
  /** Triangles that cross or touch another, other than at shared vertices and edges. */
  crossings: number;
  /** Loops of boundary edges. The outer edge of an open surface is one of them. */
  holes: number;
  /** Parts that share no vertex. */
  pieces: number;
  /** Pieces, other than cavities, that do not reach down to the lowest Z. A printer would start them in mid-air. */
  floating: number;
  /** The area in plan of the faces at the lowest Z, on which a print would stand. */
  footprint: number;
  /** The edges of only one triangle, as pairs of vertex indices. */
  boundaryEdges: Uint32Array;
  /** With the option `ground`, `outline` or `base`. */
  ground?: Ground;
  /** Why a figure may mislead, a sentence each. */
  warnings: string[];
}

/** The closed form's coefficients λ̃ against the exact ones λ, for the cloud scaled into [-1, 1]³. */
export interface Verification {
  centers: number;
  m: number;
  eta: number;
  /** Lemma 2's Ā. The paper sets η just above Ā − 1. */
  rowSumBound: number;
  /** The observed ‖λ̃ − λ‖∞. */
  error: number;
  /** `error` over ‖λ‖∞. */
  relativeError: number;
  /** The bound on `error` from the system's own norms. Absent where its condition fails. */
  lemma1Bound?: number;
  /** The bound on `error` from m and the supports alone. Absent where its condition fails. */
  lemma2Bound?: number;
  /** Iterations of the solve. */
  iterations: number;
}

/** What the calls run on. */
export interface Runtime {
  threads: number;
  /** False on the one-thread build. */
  threaded: boolean;
  /** Why there are no threads: the page is not isolated, the system refused their memory or them, or they crashed. */
  fallback?: "not-isolated" | "memory-refused" | "workers-refused" | "crashed";
  /** The size of the WebAssembly memory. */
  memoryBytes: number;
}
