// The messages between the caller's thread and the workers.
//
// The caller's thread starts every worker itself. The leader runs the operations and blocks while the pool works, so
// it could not hear of a trap in the pool.

import type { ErrorCode } from "./errors.js";
import type { Progress, Stage, Up, Vec3, Viewpoint } from "./types.js";
import type { operations } from "./worker/operations.js";

export type Operations = typeof operations;

export interface NamedFile {
  name: string;
  content: Blob | Uint8Array;
}

/** The arrays of a shape, in the order of their addresses. */
export const ARRAYS = ["positions", "normals", "colors", "indices", "madeUp"] as const;

/** A cloud or a mesh, with the number of items in place of each array. */
export interface Layout extends Partial<Record<(typeof ARRAYS)[number], number>> {
  origin: Vec3;
  viewpoints: Viewpoint[];
  scans: [start: number, end: number, name: string][];
  /** Its coordinate system, as JSON. */
  system?: string;
  up?: Up;
}

export type ToWorker =
  /** The one-thread build has 0 `threads`, and makes its own memory. `pages` is the most that it may grow to. */
  | { kind: "lead"; module: WebAssembly.Module; threads: number; memory?: WebAssembly.Memory; pages: number }
  | { kind: "follow"; module: WebAssembly.Module; memory: WebAssembly.Memory; receiver: number }
  | { kind: "call"; name: keyof Operations; args: unknown[] };

export type FromWorker =
  /** The leader waits for its pool. `signals` is the address of the words that `Signal` indexes. */
  | { kind: "pool"; memory: WebAssembly.Memory; receiver: number; signals: number }
  | { kind: "progress"; progress: Progress }
  /** Each `lead` and each `call` gets one of the next two, in order. */
  | { kind: "result"; value: unknown }
  | { kind: "error"; code: ErrorCode; message: string }
  /** The instance cannot be used again. */
  | { kind: "trap"; message: string };

/** Words of shared memory; see src/wasm/signals.rs. */
export const Signal = { cancelled: 0, progress: 1 } as const;

/** The least time between two reports of progress. */
export const PROGRESS_MS = 50;

const STAGES: Stage[] = ["index", "survey", "normals", "centers", "contour", "clean"];

/** The high half of a word counts stages from 1, and the low half is the fraction. */
export function decodeProgress(word: number): Progress {
  return { stage: STAGES[(word >>> 16) - 1], fraction: (word & 0xffff) / 0xffff };
}
