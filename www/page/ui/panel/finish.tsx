// The settings that a purpose sets, one by one. The one that matters most to a purpose stands beside the question.

import type { VNode } from "preact";
import { sizeOf } from "../../geometry/box.ts";
import { scaleOf } from "../../geometry/placement.ts";
import { unitOfMesh, unitOfSize } from "../../jobs/export.ts";
import { result, scan } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { LABELS } from "../../state/options.ts";
import { purpose } from "../../state/purpose.ts";
import { change, settings } from "../../state/settings.ts";
import { SelectField, Switch, TextField } from "../controls.tsx";
import { Slider } from "../sliders.tsx";
import { amount, withDecimalPoint } from "../words.ts";
import { Simplify } from "./simplify.tsx";

const ATLASES = [512, 1024, 2048, 4096];
/** Powers of ten of the largest piece's area. */
const PIECE = { min: -4, max: 0, step: 0.25 };
/** The wall is a share of the longest side, which gives 2 mm in a print of 100. */
const FIRST = { texture: 2048, minPiece: 0.01, wall: 0.02 };

export function SizeField(): VNode {
  return (
    <TextField
      label={`${LABELS.size}, ${unitOfSize.value}`}
      inputMode="decimal"
      text={settings.value.size?.toString()}
      placeholder="as scanned"
      parse={(text) => parseSetting("size", withDecimalPoint(text))}
      expects="a length above 0"
      onChange={(size) => change({ size })}
    />
  );
}

function Texture(): VNode {
  const { texture } = settings.value;
  const widths = [...new Set([...ATLASES, texture ?? FIRST.texture])].sort((a, b) => a - b);
  return (
    <Switch
      label={LABELS.texture}
      value={texture !== undefined}
      onChange={(on) => change({ texture: on ? FIRST.texture : undefined })}
    >
      <SelectField
        label="Atlas"
        choices={widths.map((width) => [String(width), `${width} pixels`] as const)}
        value={String(texture)}
        onChange={(width) => change({ texture: Number(width) })}
      />
    </Switch>
  );
}

/** Typed and shown in the unit of the download, though the setting is in the scan's. */
function Wall(): VNode {
  const { thickness, solid } = settings.value;
  const scale = result.value ? scaleOf(result.value.mesh) : 1;
  const longest = scan.value ? Math.max(...sizeOf(scan.value.bounds)) : 1;
  const first = Number((FIRST.wall * longest * scale).toPrecision(1)) / scale;
  return (
    <Switch
      label={solid ? "Hollow" : "Wall behind the surface"}
      value={thickness !== undefined}
      onChange={(on) => change({ thickness: on ? Number(first.toPrecision(4)) : undefined })}
    >
      <TextField
        label={`${LABELS.thickness}, ${unitOfMesh.value}`}
        inputMode="decimal"
        text={thickness === undefined ? undefined : String(Number((thickness * scale).toPrecision(3)))}
        placeholder="none"
        parse={(text) => parseSetting("thickness", withDecimalPoint(text))}
        expects="a length above 0"
        onChange={(typed) => change({ thickness: typed && Number((typed / scale).toPrecision(4)) })}
      />
    </Switch>
  );
}

function Pieces(): VNode {
  const { minPiece, thickness } = settings.value;
  const solid = settings.value.solid || thickness !== undefined;
  const share = minPiece ?? (solid ? FIRST.minPiece : 0);
  return (
    <Switch
      label={LABELS.minPiece}
      value={share > 0}
      onChange={(on) => change({ minPiece: on ? FIRST.minPiece : solid ? 0 : undefined })}
    >
      <Slider
        label="Under"
        scale={PIECE}
        value={Math.log10(share)}
        text={share === 1 ? "all but the largest" : `${amount(100 * share)}% of the largest`}
        onChange={(power) => change({ minPiece: Number((10 ** power).toPrecision(1)) })}
      />
    </Switch>
  );
}

export function Finish(): VNode {
  const { solid, upright } = settings.value;
  return (
    <section>
      <h2 class="heading">Finish</h2>
      <Switch label={LABELS.solid} value={solid === true} onChange={(on) => change({ solid: on || undefined })} />
      <Wall />
      <Pieces />
      <Simplify />
      <Texture />
      <Switch label={LABELS.upright} value={upright === true} onChange={(on) => change({ upright: on || undefined })} />
      {purpose.value !== "print" && <SizeField />}
    </section>
  );
}
