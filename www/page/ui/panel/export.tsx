// The download, with its dimensions and its size.

import type { Vec3 } from "hermesh";
import { Download } from "lucide-preact";
import { createRef, type VNode } from "preact";
import { busy } from "../../jobs/activity.ts";
import { downloadMesh, fileSize } from "../../jobs/export.ts";
import { extent, hindrance } from "../../jobs/printing.ts";
import { result } from "../../jobs/session.ts";
import { lastReport } from "../../jobs/shown.ts";
import type { Settings } from "../../state/address.ts";
import { adjust } from "../../state/history.ts";
import { chooseFormat, purpose } from "../../state/purpose.ts";
import { settings } from "../../state/settings.ts";
import { unitWord } from "../../state/units.ts";
import { isFirstClick, Select } from "../controls.tsx";
import { bytes, dimensions } from "../words.ts";

const FORMATS = [
  ["ply", "PLY"],
  ["ply-ascii", "PLY as text"],
  ["obj", "OBJ"],
  ["glb", "GLB"],
  ["3mf", "3MF"],
  ["stl", "STL"],
] as const;

const footer = createRef<HTMLDivElement>();

/** For a button that is about to go, and would take the keyboard's place with it. */
function mend(changes: Settings, name: string): void {
  adjust(changes, name);
  footer.current?.focus();
}

/** What the chosen format's users would be sorry to find out later. */
function Unfit(): VNode | null {
  const { format } = settings.value;
  if (result.value?.mesh.texture && format !== "glb" && format !== "obj") {
    return <p class="unfit">This format cannot hold the texture. GLB and OBJ can.</p>;
  }
  if ((format !== "stl" && format !== "3mf" && purpose.value !== "print") || !hindrance.value) return null;
  const { fault, remedy } = hindrance.value;
  return (
    <p class="unfit">
      This mesh {fault}.
      {remedy && (
        <button type="button" class="link" onClick={() => mend(remedy.settings, remedy.label)}>
          {remedy.label}
        </button>
      )}
    </p>
  );
}

/** It stands by Download, so that it is seen from every step and on a phone. */
function IsolateOffer(): VNode | null {
  if (purpose.value === "exact" || !lastReport.value?.standing || settings.value.isolate) return null;
  return (
    <p class="offer">
      It stands on a table or the floor.
      <button type="button" class="link" onClick={() => mend({ isolate: true }, "Cut it free")}>
        Cut it free
      </button>
    </p>
  );
}

/** An upright mesh is written with Y up in GLB and OBJ. */
function inFileOrder([x, y, z]: Vec3, format: Settings["format"]): Vec3 {
  return result.value?.mesh.upright && (format === "glb" || format === "obj") ? [x, z, y] : [x, y, z];
}

/** A field that was refused shows what the file would not have, so it gets the keyboard in place of a download. */
function download(event: MouseEvent): void {
  const refused = [...document.querySelectorAll<HTMLElement>(".field [aria-invalid=true]")].find(
    (it) => it.offsetParent,
  );
  if (refused) refused.focus();
  else if (isFirstClick(event)) void downloadMesh();
}

export function Export(): VNode {
  const [format, size] = [settings.value.format ?? "ply", fileSize.value];
  return (
    <div class="export" ref={footer} tabIndex={-1}>
      <IsolateOffer />
      <Unfit />
      {extent.value && (
        <p class="sizes">
          <span title="Dimensions">
            {dimensions(inFileOrder(extent.value, format))} {unitWord.value}
          </span>
          <span title="File size">{size ? `${size.isGuess ? "about " : ""}${bytes(size.bytes)}` : "…"}</span>
        </p>
      )}
      <Select label="Format" choices={FORMATS} value={format} onChange={chooseFormat} />
      <button type="button" class="button primary" disabled={!result.value && !busy.value} onClick={download}>
        <Download />
        Download
      </button>
    </div>
  );
}
