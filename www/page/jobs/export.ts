// The file that will be downloaded.

import { computed, signal } from "@preact/signals";
import { type CloudFormat, type Mesh, type MeshFormat, writeCenters, writeCloud, writeMesh } from "hermesh";
import { save, stemOf } from "../io/save.ts";
import { derived } from "../state/derived.ts";
import { announce, announceError } from "../state/notices.ts";
import { setting, settings } from "../state/settings.ts";
import { withLabels } from "../ui/labels.ts";
import { betweenJobs } from "./activity.ts";
import { effectiveCrop, pointsWithin, type Scan } from "./scan.ts";
import { caughtUp, result, scan } from "./session.ts";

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

/** Whether a file is being written, or waits for the job under way. */
export const saving = signal(false);

/** The end of a file's name, and what writes it. */
type Saved = [suffix: string, write: () => Promise<Blob & { warnings?: string[] }>];

/** Saves what `choose` finds once the screen has caught up with the controls, and nothing if it never does. */
async function saveAs(choose: (current: Scan) => Saved | undefined): Promise<void> {
  if (saving.peek()) return;
  saving.value = true;
  let name = "The file";
  try {
    const current = (await caughtUp()) ? scan.peek() : undefined;
    const chosen = current && choose(current);
    if (!chosen) return;
    const [first] = current.order.inputs;
    name = `${first.sample ?? stemOf(first.name)}-${chosen[0]}`;
    const file = await chosen[1]();
    save(file, name);
    if (file.warnings?.length)
      announce({ tone: "warning", text: `${name} is saved.`, advice: withLabels(file.warnings.join(" ")) });
  } catch (error) {
    announceError(error, `${name} could not be written`);
  } finally {
    saving.value = false;
  }
}

export function downloadMesh(): Promise<void> {
  return saveAs(() => {
    const [mesh, chosen] = [result.peek()?.mesh, format.peek()];
    return mesh && [`mesh.${EXTENSIONS[chosen] ?? chosen}`, async () => written.peek() ?? writeMesh(mesh, chosen)];
  });
}

/** Saves the points that the lasso and the crop box have left, in the coordinates that the scans share. */
export function downloadPoints(kind: CloudFormat): Promise<void> {
  return saveAs((current) => {
    const points = pointsWithin(current, effectiveCrop(current, settings.peek().crop), new AbortController().signal);
    return [`points.${kind}`, async () => writeCloud(await points, kind)];
  });
}

export function downloadPoses(): Promise<void> {
  return saveAs(({ parts }) => {
    const text = JSON.stringify({ scans: parts.flatMap(({ fit }) => fit ?? []) }, undefined, 2);
    return ["poses.json", async () => new Blob([text, "\n"], { type: "application/json" })];
  });
}

export function downloadCenters(): Promise<void> {
  return saveAs(() => {
    const bench = result.peek()?.bench;
    return bench && ["centres.ply", async () => writeCenters(await (await bench.model({})).centers())];
  });
}
