// The panel beside the view.

import { Download } from "lucide-preact";
import type { VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { downloadMesh, finalMesh, simplifying } from "../../jobs/export.ts";
import { change, settings } from "../../state/settings.ts";
import { Select } from "../controls.tsx";
import { Account, Cautions } from "./account.tsx";
import { Advanced } from "./advanced.tsx";
import { Inspect } from "./inspect.tsx";
import { Surface } from "./surface.tsx";

const FORMATS = [
  ["ply", "PLY"],
  ["ply-ascii", "PLY as text"],
  ["obj", "OBJ"],
  ["stl", "STL, to print"],
  ["glb", "GLB, for the web"],
] as const;

function Export(): VNode {
  const format = settings.value.format ?? "ply";
  const ready = finalMesh.value !== undefined && !busy.value && !simplifying.value;
  return (
    <div class="export">
      <Select label="Format" choices={FORMATS} value={format} onChange={(format) => change({ format })} />
      <button type="button" class="button primary" disabled={!ready} onClick={() => downloadMesh(format)}>
        <Download />
        Download
      </button>
    </div>
  );
}

export function Panel(): VNode {
  return (
    <section class="panel" aria-label="Settings and findings">
      <div class="panel-body">
        <Cautions />
        <Surface />
        <Inspect />
        <Account />
        <Advanced />
      </div>
      <Export />
    </section>
  );
}
