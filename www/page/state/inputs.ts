// The files, addresses or sample that the person has asked for.

import { computed, signal } from "@preact/signals";
import type { SampleName } from "./address.ts";

/** A file, an address or a sample. An address gets its `file` once that is fetched. */
export interface Input {
  name: string;
  file?: File;
  url?: string;
  sample?: SampleName;
}

/** Opening replaces the list, and adding extends it. So each scan keeps its number until another is opened. */
export const inputs = signal<Input[]>([]);

/** The first input, which stands for one opening and all that is added to it. */
export const opening = computed((): Input | undefined => inputs.value[0]);

export function nameOf(all: Input[]): string {
  return all.length > 3 ? `${all[0].name} and ${all.length - 1} more` : all.map(({ name }) => name).join(" + ");
}

/** The same for the same points, and seldom for others. */
export function identityOf(all: Input[]): string {
  return JSON.stringify(all.map(({ sample, file }) => sample ?? [file?.name, file?.size]));
}
