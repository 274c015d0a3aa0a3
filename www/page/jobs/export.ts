// The file that will be downloaded.

import { computed, signal } from "@preact/signals";
import { type Mesh, type MeshFormat, writeCenters, writeCloud, writeMesh } from "hermesh";
import { save, stemOf } from "../io/save.ts";
import { derived } from "../state/derived.ts";
import { announce, announceError } from "../state/notices.ts";
import { setting, settings } from "../state/settings.ts";
import { withLabels } from "../ui/labels.ts";
import { betweenJobs } from "./activity.ts";
import { effectiveCrop, pointsWithin } from "./scan.ts";
import { result, scan } from "./session.ts";

/** A mesh with more triangles, and no finish that took longer anyway, is written only when it is downloaded. */
const WRITTEN_AHEAD = 500_000;
/** Bytes for a triangle with its half of a vertex, and more for colour. */
const USUAL_BYTES: Record<MeshFormat, [plain: number, color: number]> = {
  ply: [25, 1.5],
  "ply-ascii": [56, 6],
  obj: [82, 10],
  "obj-zip": [31, 3],
  stl: [50, 0],
  glb: [24, 4],
  "3mf": [22, 10],
};
const EXTENSIONS: Partial<Record<MeshFormat, string>> = { "ply-ascii": "ply", "obj-zip": "zip" };

const chosenFormat = setting("format");

/** A textured OBJ is several files, which come as one archive. */
const format = computed((): MeshFormat => {
  const chosen = chosenFormat.value ?? "ply";
  return chosen === "obj" && result.value?.mesh.texture ? "obj-zip" : chosen;
});

function isWrittenAhead({ report, upright, texture }: Mesh): boolean {
  return report.triangles <= WRITTEN_AHEAD || upright === true || texture !== undefined;
}

// A failure here is reported when the download is asked for.
const written = derived(
  () => {
    const [mesh, chosen] = [result.value?.mesh, format.value];
    if (!mesh || !isWrittenAhead(mesh)) return undefined;
    return (abort) => betweenJobs(abort, (signal) => writeMesh(mesh, chosen, { signal }));
  },
  () => {},
);

export const fileSize = computed(() => {
  const mesh = result.value?.mesh;
  if (!mesh || isWrittenAhead(mesh)) return written.value && { bytes: written.value.size, isGuess: false };
  const [plain, color] = USUAL_BYTES[format.value];
  return { bytes: mesh.report.triangles * (plain + (mesh.colors ? color : 0)), isGuess: true };
});

/** The name of the file that is being written. */
export const saving = signal<string | undefined>(undefined);

async function saveAs(suffix: string, write: () => Promise<Blob & { warnings?: string[] }>): Promise<void> {
  const source = scan.peek()?.source;
  if (!source || saving.peek()) return;
  const name = `${source.sample ?? stemOf(source.files?.[0].name ?? "")}-${suffix}`;
  saving.value = name;
  try {
    const file = await write();
    save(file, name);
    if (file.warnings?.length)
      announce({ tone: "warning", text: `${name} is saved.`, advice: withLabels(file.warnings.join(" ")) });
  } catch (error) {
    announceError(error, `${name} could not be written`);
  } finally {
    saving.value = undefined;
  }
}

export async function downloadMesh(): Promise<void> {
  const [mesh, chosen] = [result.peek()?.mesh, format.peek()];
  if (mesh) await saveAs(`mesh.${EXTENSIONS[chosen] ?? chosen}`, async () => written.peek() ?? writeMesh(mesh, chosen));
}

/** Saves the points that the lasso and the crop box have left, in the scan's own coordinates. */
export async function downloadPoints(): Promise<void> {
  const current = scan.peek();
  if (!current) return;
  const crop = effectiveCrop(current, settings.peek().crop);
  await saveAs("points.ply", async () =>
    writeCloud(await pointsWithin(current, crop, new AbortController().signal), "ply"),
  );
}

export async function downloadCenters(): Promise<void> {
  const bench = result.peek()?.bench;
  if (bench) await saveAs("centres.ply", async () => writeCenters(await (await bench.model({})).centers()));
}
