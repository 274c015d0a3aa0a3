// What the mesh is for. A purpose is no setting of its own: choosing one sets several, and it is read back from those.

import { computed } from "@preact/signals";
import type { Settings } from "./address.ts";
import { adjust } from "./history.ts";
import { PRINT_SIZE } from "./lengths.ts";
import { optionsThatAre } from "./options.ts";
import { automatic, settings } from "./settings.ts";

const PURPOSES = {
  exact: { format: undefined },
  print: { solid: true, upright: true, size: PRINT_SIZE, format: "3mf" },
  // Each scrap takes triangles and texels that the rest needs more.
  web: { maxTriangles: 50_000, texture: 2048, minPiece: 0.001, upright: true, format: "glb" },
} satisfies Record<string, Settings>;

export type Purpose = keyof typeof PURPOSES;

export const PURPOSE_NAMES: Record<Purpose, string> = { exact: "Exact", print: "3D print", web: "Web and games" };

export const purpose = computed((): Purpose => {
  const { texture, solid, thickness } = settings.value;
  return texture ? "web" : solid || thickness ? "print" : "exact";
});

/** A scan whose true length was typed prints at its true size. */
export function choosePurpose(chosen: Purpose): void {
  const trueSize = settings.peek().scale ? { size: undefined } : {};
  adjust({ ...automatic(optionsThatAre("finishing")), ...PURPOSES[chosen], ...trueSize }, PURPOSE_NAMES[chosen]);
}

/** What makes a print of an open mesh, in the format and at any size that was chosen already. */
export function solidForPrint({ size, scale, format }: Settings): Settings {
  return { ...PURPOSES.print, format, size: size ?? (scale ? undefined : PRINT_SIZE) };
}
