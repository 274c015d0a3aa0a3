// What the mesh is for. A purpose is no setting of its own: choosing one sets several, and it is read back from those.

import { computed, effect } from "@preact/signals";
import type { Settings } from "./address.ts";
import { adjust } from "./history.ts";
import { METRES, PRINT_SIZE, sizeFor, unitOfSize } from "./lengths.ts";
import { optionsThatAre } from "./options.ts";
import { automatic, SHAPING_NAMES, settings } from "./settings.ts";

const PURPOSES = {
  exact: { format: undefined },
  print: { solid: true, upright: true, size: PRINT_SIZE, format: "3mf" },
  // Each scrap takes triangles and texels that the rest needs more.
  web: { maxTriangles: 50_000, texture: 2048, minPiece: 0.001, upright: true, format: "glb" },
} satisfies Record<string, Settings>;

export type Purpose = keyof typeof PURPOSES;

export const PURPOSE_NAMES: Record<Purpose, string> = { exact: "Exact", print: "3D print", web: "Web and games" };

const FINISHING = optionsThatAre("finishing");

/** The purpose that the settings come nearest to, which decides the controls and the checks on show. */
export const purpose = computed((): Purpose => {
  const { texture, solid, thickness } = settings.value;
  return texture ? "web" : solid || thickness ? "print" : "exact";
});

/** The same, but only while the download is all that the purpose promises. */
export const metPurpose = computed((): Purpose | undefined => {
  const all = settings.value;
  const isMet = {
    exact: FINISHING.every((name) => !all[name]),
    print: all.upright && (all.size || all.scale || all.unit),
    web: all.maxTriangles || all.maxError,
  };
  return isMet[purpose.value] ? purpose.value : undefined;
});

/** What was typed for each purpose when it was last met, and the true size at that time. */
const typed: { [Kind in Purpose]?: { settings: Settings; trueSize: string } } = {};

const trueSizeOf = ({ scale, unit }: Settings): string => JSON.stringify([scale, unit]);

effect(() => {
  const [all, met] = [settings.value, metPurpose.value];
  if (!met || met === "exact") return;
  const size = sizeFor(PURPOSES[met].format, all);
  const own = met === "print" ? { size } : { size, maxTriangles: all.maxTriangles ?? PURPOSES.web.maxTriangles };
  typed[met] = { settings: own, trueSize: trueSizeOf(all) };
});

/** A scan whose true length was typed gets its true size, unless another was typed since. */
function settingsFor(chosen: Purpose): Settings {
  const [all, earlier] = [settings.peek(), typed[chosen]];
  const usual = { ...automatic(FINISHING), ...PURPOSES[chosen], ...(all.scale && { size: undefined }) };
  const keepsSize = earlier?.trueSize === trueSizeOf(all) || (!all.scale && earlier?.settings.size);
  return { ...usual, ...earlier?.settings, ...(!keepsSize && { size: usual.size }) };
}

export function choosePurpose(chosen: Purpose): void {
  adjust(settingsFor(chosen), PURPOSE_NAMES[chosen]);
}

/** A typed size keeps its length, though the format may count it in another unit. */
export function chooseFormat(format: Settings["format"]): void {
  adjust({ format, size: sizeFor(format, settings.peek()) }, "Format");
}

/** The changes that make every setting automatic, but for what the mesh is for and how large it is to be. */
export const reset = computed((): Settings => {
  const [{ size, scale, unit, maxTriangles }, met] = [settings.value, metPurpose.value];
  if (!met || met === "exact") return automatic(SHAPING_NAMES);
  const { format, ...usual } = PURPOSES[met];
  return {
    ...automatic(SHAPING_NAMES),
    ...usual,
    size,
    scale,
    unit,
    ...(met === "web" && maxTriangles && { maxTriangles }),
  };
});

/** What makes a print of an open mesh, in the format and at any size that was chosen already. */
export function solidForPrint({ size, scale, format }: Settings): Settings {
  const usual = (PRINT_SIZE * METRES.mm) / METRES[unitOfSize({ format })];
  return { ...PURPOSES.print, format, size: size ?? (scale ? undefined : usual) };
}
