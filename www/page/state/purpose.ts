// What the mesh is for. A purpose is no setting of its own: choosing one sets several, and it is read back from those.

import { computed } from "@preact/signals";
import type { Settings } from "./address.ts";
import { optionsThatAre } from "./options.ts";
import { automatic, change, settings } from "./settings.ts";

const PURPOSES = {
  exact: { format: undefined },
  print: { solid: true, upright: true, size: 100, format: "3mf" },
  // Each scrap takes triangles and texels that the rest needs more.
  web: { maxTriangles: 50_000, texture: 2048, minPiece: 0.001, upright: true, format: "glb" },
} satisfies Record<string, Settings>;

export type Purpose = keyof typeof PURPOSES;

export const purpose = computed((): Purpose => {
  const { texture, solid, thickness } = settings.value;
  return texture ? "web" : solid || thickness ? "print" : "exact";
});

export function choosePurpose(chosen: Purpose): void {
  change({ ...automatic(optionsThatAre("finishing")), ...PURPOSES[chosen] });
}
