// A field for a setting that is a length. It is typed and shown in the page's unit, though the setting is in the scan's.

import type { VNode } from "preact";
import { parseSetting } from "../state/address.ts";
import { adjust } from "../state/history.ts";
import { parseLengthIn } from "../state/lengths.ts";
import { LABELS } from "../state/options.ts";
import { settings } from "../state/settings.ts";
import { unitName, unitsPerScanUnit } from "../state/units.ts";
import { TextField } from "./controls.tsx";

/** A converted length is shown with fewer digits than it is kept with, so that it reads as it was typed. */
const DIGITS = { shown: 4, kept: 6 };

export function LengthField(props: {
  name: "thickness" | "maxError" | "cellSize" | "support" | "tolerance";
  placeholder?: string;
}): VNode {
  const [{ name }, unit, scale] = [props, unitName.value, unitsPerScanUnit.value];
  const length = settings.value[name];
  const shown = length && scale !== 1 ? Number((length * scale).toPrecision(DIGITS.shown)) : length;
  const parse = (text: string): number | undefined =>
    parseSetting(name, ((parseLengthIn(unit, text) ?? 0) / scale).toPrecision(DIGITS.kept));
  const label = name === "tolerance" ? "Tolerance" : LABELS[name];
  return (
    <TextField
      label={unit ? `${label}, ${unit}` : label}
      inputMode="decimal"
      text={shown?.toString()}
      placeholder={props.placeholder}
      parse={parse}
      expects={unit ? "a length above 0" : "a length above 0, without a unit"}
      onChange={(value) => adjust({ [name]: value }, label)}
    />
  );
}
