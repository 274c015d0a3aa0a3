// The settings that a purpose sets, one by one. The one that matters most to a purpose stands beside the question.

import type { VNode } from "preact";
import { sizeOf } from "../../geometry/box.ts";
import { scan } from "../../jobs/session.ts";
import { parseSetting } from "../../state/address.ts";
import { adjust } from "../../state/history.ts";
import { parseLengthIn, unitOfSize, unitOfSystem } from "../../state/lengths.ts";
import { LABELS } from "../../state/options.ts";
import { purpose } from "../../state/purpose.ts";
import { settings } from "../../state/settings.ts";
import { unitsPerScanUnit } from "../../state/units.ts";
import { SelectField, Switch, TextField } from "../controls.tsx";
import { LengthField } from "../length-field.tsx";
import { Simplify } from "./simplify.tsx";

const ATLASES = [512, 1024, 2048, 4096];
/** The wall is a share of the longest side, which gives 2 mm in a print of 100. */
const FIRST = { texture: 2048, wall: 0.02 };

/** A print whose size is emptied gets its true one, also where only the scan's file states a unit. */
export function SizeField(): VNode {
  const { size, scale, unit } = settings.value;
  const typedIn = unitOfSize(settings.value);
  const stated = purpose.value === "print" && !scale ? unitOfSystem(scan.value?.cloud.coordinateSystem) : undefined;
  return (
    <TextField
      label={`${LABELS.size}, ${typedIn}`}
      inputMode="decimal"
      text={size?.toString()}
      placeholder={scale || unit || (size && stated) ? "true size" : "as scanned"}
      parse={(text) => parseSetting("size", String(parseLengthIn(typedIn, text)))}
      expects="a length above 0"
      onChange={(size) => adjust({ size, unit: unit ?? (size ? undefined : stated) })}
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
      onChange={(on) => adjust({ texture: on ? FIRST.texture : undefined })}
    >
      <SelectField
        label="Atlas"
        choices={widths.map((width) => [String(width), `${width} pixels`] as const)}
        value={String(texture)}
        onChange={(width) => adjust({ texture: Number(width) })}
      />
    </Switch>
  );
}

function Wall(): VNode {
  const { thickness, solid } = settings.value;
  const scale = unitsPerScanUnit.value;
  const longest = scan.value ? Math.max(...sizeOf(scan.value.bounds)) : 1;
  const first = Number((FIRST.wall * longest * scale).toPrecision(1)) / scale;
  return (
    <Switch
      label={solid ? "Hollow" : "Wall behind the surface"}
      value={thickness !== undefined}
      onChange={(on) => adjust({ thickness: on ? Number(first.toPrecision(6)) : undefined })}
    >
      <LengthField name="thickness" placeholder="none" />
    </Switch>
  );
}

export function Finish(): VNode {
  const { solid } = settings.value;
  return (
    <section>
      <h2 class="heading">Finish</h2>
      <Switch label={LABELS.solid} value={solid === true} onChange={(on) => adjust({ solid: on || undefined })} />
      <Wall />
      <Simplify />
      <Texture />
      {purpose.value !== "print" && <SizeField />}
    </section>
  );
}
