// The plain settings of the mesh.

import type { VNode } from "preact";
import { diagonalOf } from "../../geometry/box.ts";
import { result, scan } from "../../jobs/session.ts";
import { adjust, drag } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { scanLength } from "../../state/units.ts";
import { Switch } from "../controls.tsx";
import { Slider } from "../sliders.tsx";
import { amount } from "../words.ts";

// These sliders run over powers of two, so that each step is the same ratio.
const DETAIL = { min: -2, max: 2, step: 0.125 };
const SMOOTHNESS = { min: -0.5, max: 2.5, step: 0.125 };
/** Of the scan's diagonal. The top stands for every hole. */
const HOLE_SIZE = { min: -8, max: 0, step: 0.25 };

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

function Detail(): VNode {
  const { detail, cellSize } = settings.value;
  const automatic = detail === undefined && cellSize === undefined;
  return (
    <Slider
      label={LABELS.detail}
      title="More detail gives smaller triangles, and more of them"
      scale={DETAIL}
      value={Math.log2(detail ?? 1)}
      text={automatic ? "automatic" : cellSize ? "by voxel width" : `${amount(detail ?? 1)}×`}
      onChange={(power) => drag({ detail: power === 0 ? undefined : rounded(2 ** power), cellSize: undefined })}
      onReset={automatic ? undefined : () => adjust({ detail: undefined, cellSize: undefined })}
    />
  );
}

function Smoothness(): VNode {
  const { supportScale, support } = settings.value;
  const automatic = supportScale === undefined && support === undefined;
  const scale = supportScale ?? result.value?.mesh.report.supportScale ?? 1;
  return (
    <Slider
      label={LABELS.supportScale}
      title="More smoothness hides noise and bridges wider gaps, and softens fine detail"
      scale={SMOOTHNESS}
      value={Math.log2(scale)}
      text={automatic ? "automatic" : support ? "by support size" : amount(scale)}
      onChange={(power) => drag({ supportScale: rounded(2 ** power), support: undefined })}
      onReset={automatic ? undefined : () => adjust({ supportScale: undefined, support: undefined })}
    />
  );
}

function CloseHoles(): VNode {
  const { closeHoles } = settings.value;
  const diagonal = scan.value ? diagonalOf(scan.value.limits) : 1;
  const limit = typeof closeHoles === "number" ? closeHoles : undefined;
  return (
    <Switch
      label={LABELS.closeHoles}
      value={closeHoles !== undefined}
      onChange={(on) => adjust({ closeHoles: on ? "all" : undefined })}
    >
      <Slider
        label="Up to"
        scale={HOLE_SIZE}
        value={limit ? Math.log2(limit / diagonal) : 0}
        text={limit ? `${scanLength(limit)} across` : "any size: watertight"}
        onChange={(power) => drag({ closeHoles: power === 0 ? "all" : rounded(diagonal * 2 ** power) })}
      />
    </Switch>
  );
}

export function Surface(): VNode {
  return (
    <section>
      <h2 class="heading">Surface</h2>
      <Detail />
      <Smoothness />
      <CloseHoles />
      <Switch
        label={LABELS.flip}
        value={settings.value.flip === true}
        onChange={(on) => adjust({ flip: on || undefined })}
      />
    </section>
  );
}
