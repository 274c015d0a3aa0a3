// Point clouds to triangle meshes. Calls run in workers, one after another in the order in which they were made.
// They read the caller's arrays when their turn comes, and never change or detach them.

export { align } from "./align.js";
export { compare, distances, guessUp, measure, verify } from "./analysis.js";
export { type ErrorCode, HermeshError } from "./errors.js";
export { readCloud, readMesh, writeCenters, writeCloud, writeMesh } from "./files.js";
export { Model } from "./model.js";
export { reconstruct, start } from "./reconstruct.js";
export type * from "./types.js";
