// What the page knows about each of the package's options. One that is missing here does not compile.

import type { Options } from "hermesh";
import { box, type Codec, flag, holeSize, length, numberIn, oneOf } from "./codecs.ts";
import type { Step } from "./steps.ts";

interface Option {
  /** That of its control, which is also what warnings call it. */
  label: string;
  /** Where in the panel its control is. */
  step: Step;
  /** Its form in the address, if it is one parameter there. */
  codec?: Codec<unknown>;
  /** Its control is under Advanced. */
  advanced?: true;
  /** It finishes the mesh for its purpose, so the choice of a purpose resets it. */
  finishing?: true;
  /** It makes the last stage the longest. */
  slow?: true;
  /** It suits any scan, so it stays when another is opened. */
  lasting?: true;
}

const OPTIONS = {
  subject: { label: "What was scanned", step: "open", codec: oneOf("object", "room", "land") },
  detail: { label: "Detail", step: "shape", codec: numberIn(0.05, 8) },
  supportScale: { label: "Smoothness", step: "shape", codec: numberIn(0.25, 16) },
  closeHoles: { label: "Close holes", step: "shape", codec: holeSize },
  flip: { label: "Flip inside and outside", step: "shape", codec: flag },
  crop: { label: "Crop", step: "clean", codec: box },
  method: { label: "Method", step: "shape", codec: oneOf("auto", "paper", "exact"), advanced: true },
  cellSize: { label: "Voxel width w", step: "shape", codec: length, advanced: true },
  support: { label: "One support size ρ", step: "shape", codec: length, advanced: true },
  eta: { label: "Regularisation η", step: "shape", codec: numberIn(0, 1e30), advanced: true },
  centers: { label: "Centres", step: "shape", codec: oneOf("auto", "all", "select"), advanced: true },
  normals: { label: "Normals", step: "shape", codec: oneOf("auto", "given", "estimate"), advanced: true },
  align: { label: "Align", step: "open", codec: flag },
  viewpoint: { label: "Scanner position", step: "open" },
  up: { label: "Up direction", step: "shape", codec: oneOf("y", "z", "-y") },
  floor: { label: "Floor", step: "shape" },
  isolate: { label: "Keep only the object", step: "clean", codec: flag, slow: true },
  scale: { label: "True size", step: "shape", codec: numberIn(1e-9, 1e9) },
  maxTriangles: {
    label: "Triangle budget",
    step: "download",
    codec: numberIn(4, 2 ** 32 - 1, true),
    finishing: true,
    slow: true,
  },
  maxError: { label: "Largest error", step: "download", codec: length, finishing: true, slow: true },
  minPiece: { label: "Drop small pieces", step: "clean", codec: numberIn(0, 1), finishing: true, lasting: true },
  solid: { label: "Solid", step: "download", codec: flag, finishing: true, slow: true, lasting: true },
  thickness: { label: "Wall thickness", step: "download", codec: length, finishing: true, slow: true },
  texture: {
    label: "Texture",
    step: "download",
    codec: numberIn(64, 8192, true),
    finishing: true,
    slow: true,
    lasting: true,
  },
  upright: { label: "Stand upright", step: "shape", codec: flag, finishing: true, lasting: true },
  size: { label: "Longest side", step: "download", codec: numberIn(1e-9, 1e9), finishing: true, lasting: true },
} satisfies Record<Exclude<keyof Options, "threads">, Option>;

export type OptionName = keyof typeof OPTIONS;

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

const about: Record<OptionName, Option> = OPTIONS;

export function optionsThatAre(trait: Exclude<keyof Option, "label" | "step" | "codec">): OptionName[] {
  return OPTION_NAMES.filter((name) => about[name][trait]);
}

/** One field of the table, for each option that has it. */
type Column<Field extends keyof Option> = {
  [Name in OptionName as Field extends keyof (typeof OPTIONS)[Name] ? Name : never]: (typeof OPTIONS)[Name][Field &
    keyof (typeof OPTIONS)[Name]];
};

function column<Field extends keyof Option>(field: Field): Column<Field> {
  const names = OPTION_NAMES.filter((name) => field in about[name]);
  return Object.fromEntries(names.map((name) => [name, about[name][field]])) as Column<Field>;
}

export const LABELS = column("label");
export const OPTION_STEPS = column("step");
export const OPTION_CODECS = column("codec");
