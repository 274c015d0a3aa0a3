// The labels of the controls that set the package's options.

import type { Options } from "hermesh";

const SURFACE = {
  detail: "Detail",
  supportScale: "Smoothness",
  closeHoles: "Close holes",
  flip: "Flip inside and outside",
  viewpoint: "Scanner position",
  up: "Up direction",
  crop: "Crop",
  minPiece: "Drop small pieces",
  solid: "Solid",
  maxTriangles: "Triangle budget",
  maxError: "Largest error",
  texture: "Texture",
  upright: "Stand upright",
  size: "Longest side",
} as const;

const ADVANCED = {
  method: "Method",
  centers: "Centres",
  normals: "Normals",
  cellSize: "Voxel width w",
  support: "One support size ρ",
  eta: "Regularisation η",
} as const;

export const LABELS = { ...SURFACE, ...ADVANCED } satisfies { [Name in keyof Options]: string };

function renamed(words: string): string {
  return Object.entries(LABELS).reduce(
    (text, [name, label]) => text.replaceAll(`\`${name}\``, `“${label}”${name in ADVANCED ? " under Advanced" : ""}`),
    words,
  );
}

/**
 * A sentence of the package's, with each option that it names in backticks called by its control's label. What it
 * quotes from a file stays as it is.
 */
export function withLabels(sentence: string): string {
  return sentence.replace(/"[^"]*"|[^"]+/g, (part) => (part.startsWith('"') ? part : renamed(part)));
}
