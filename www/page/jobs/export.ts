// The mesh as it will be downloaded, which is also the one on screen: the result, simplified if that is asked for.

import { computed, signal } from "@preact/signals";
import { compare, type MeshFormat, type Triangles, writeCenters, writeMesh } from "hermesh";
import { save, stemOf } from "../io/save.ts";
import { derived, pause } from "../state/derived.ts";
import { announce, announceError } from "../state/notices.ts";
import { change, setting } from "../state/settings.ts";
import { betweenJobs } from "./activity.ts";
import { inWorker } from "./in-worker.ts";
import { result } from "./session.ts";

const SETTLE_MS = 200;

const maxTriangles = setting("maxTriangles");
/** The triangle budget, when the result exceeds it. */
const budget = computed(() =>
  (maxTriangles.value ?? Number.POSITIVE_INFINITY) < (result.value?.mesh.report.triangles ?? 0)
    ? maxTriangles.value
    : undefined,
);

function abandonSimplifying(error: unknown): void {
  change({ maxTriangles: undefined });
  announceError(error, "The mesh could not be simplified");
}

const lastSimplified = derived(
  () => {
    const [from, triangles] = [result.value?.mesh, budget.value];
    if (!from || !triangles) return undefined;
    return async (abort) => {
      await pause(SETTLE_MS, abort);
      return { from, triangles, mesh: await inWorker(abort, "simplify", from, triangles) };
    };
  },
  abandonSimplifying,
  { linger: true },
);

/** While another budget is being worked on, this is the last one's mesh. */
export const simplified = computed(() =>
  budget.value && lastSimplified.value?.from === result.value?.mesh ? lastSimplified.value : undefined,
);
export const simplifying = computed(() => budget.value !== simplified.value?.triangles);
export const finalMesh = computed<Triangles | undefined>(() => simplified.value?.mesh ?? result.value?.mesh);

/** How far the simplified mesh and the full one lie apart, in the worse direction. */
export const addedError = derived(() => {
  const pair = simplified.value;
  if (!pair) return undefined;
  return async (abort) => {
    const { forward, backward } = await betweenJobs(abort, (signal) => compare(pair.from, pair.mesh, { signal }));
    return { mean: Math.max(forward.mean, backward.mean), max: Math.max(forward.max, backward.max) };
  };
}, abandonSimplifying);

/** The name of the file that is being written. */
export const saving = signal<string | undefined>(undefined);

async function saveAs(suffix: string, write: () => Promise<Blob & { warnings?: string[] }>): Promise<void> {
  const scan = result.peek()?.bench.scan;
  if (!scan || saving.peek()) return;
  const name = `${scan.source.sample ?? stemOf(scan.source.files?.[0].name ?? "")}-${suffix}`;
  saving.value = name;
  try {
    const file = await write();
    save(file, name);
    if (file.warnings?.length)
      announce({ tone: "warning", text: `${name} is saved.`, advice: file.warnings.join(" ") });
  } catch (error) {
    announceError(error, `${name} could not be written`);
  } finally {
    saving.value = undefined;
  }
}

export async function downloadMesh(format: MeshFormat): Promise<void> {
  const mesh = finalMesh.peek();
  if (mesh) await saveAs(`mesh.${format.replace("-ascii", "")}`, () => writeMesh(mesh, format));
}

export async function downloadCenters(): Promise<void> {
  const bench = result.peek()?.bench;
  if (bench) await saveAs("centres.ply", async () => writeCenters(await (await bench.model({})).centers()));
}
