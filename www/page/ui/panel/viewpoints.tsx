// Where the scanner stood: typed, or taken from the view's camera.

import type { Vec3 } from "hermesh";
import type { VNode } from "preact";
import { diagonalOf, triple } from "../../geometry/box.ts";
import { scan } from "../../jobs/session.ts";
import { parsePlace } from "../../state/codecs.ts";
import { adjust } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { locateCamera } from "../../state/viewing.ts";
import { TextField } from "../controls.tsx";
import { coordinate } from "../words.ts";

/** Semicolons part the places, and commas or spaces their coordinates. */
function parsePlaces(text: string): Vec3[] | undefined {
  const parts = text.split(";").filter((part) => part.trim() !== "");
  const places = parts.map((part) => parsePlace(part.trim().replace(/\s*,\s*|\s+/g, ",")));
  return places.length > 0 && places.every((place) => place !== undefined) ? places : undefined;
}

function addCamera(): void {
  const [current, camera] = [scan.peek(), locateCamera.peek()?.()];
  if (!current || !camera) return;
  const place = triple((axis) => Number(coordinate(current.origin[axis] + camera[axis], diagonalOf(current.limits))));
  const others = (settings.peek().viewpoint ?? []).filter((other) => String(other) !== String(place));
  adjust({ viewpoint: [...others, place] });
}

export function Viewpoints(): VNode {
  return (
    <div class="viewpoints">
      <TextField
        label={LABELS.viewpoint}
        expects="x, y, z in the scan's coordinates, with a semicolon between places"
        placeholder="automatic, or x, y, z"
        text={settings.value.viewpoint?.map((place) => place.join(", ")).join("; ")}
        parse={parsePlaces}
        onChange={(viewpoint) => adjust({ viewpoint })}
      />
      {locateCamera.value && (
        <button
          type="button"
          class="link"
          title="Turn and zoom the view to where the scanner stood, then press this. The surface will face that place"
          onClick={addCamera}
        >
          Add this view
        </button>
      )}
    </div>
  );
}
