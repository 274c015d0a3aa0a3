// Which way is up, and how large the scan truly is.

import type { Up } from "hermesh";
import type { VNode } from "preact";
import { nameOfUp } from "../../geometry/frame.ts";
import { adjust } from "../../state/history.ts";
import { withoutTrueSize } from "../../state/lengths.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { vertical } from "../../state/viewing.ts";
import { SelectField, Switch } from "../controls.tsx";
import { ToolButton } from "../tools/card.tsx";
import { amount } from "../words.ts";
import { visit } from "./tabs.tsx";

const UPS = [
  ["y", "Y up"],
  ["z", "Z up"],
  ["-y", "Y down"],
] as const;

function UpDirection(): VNode {
  const { up, floor } = settings.value;
  const picked = floor ? ([["floor", "Picked floor"]] as const) : [];
  return (
    <SelectField<Up | "auto" | "floor">
      label={LABELS.up}
      choices={[
        ["auto", up || floor ? "Automatic" : `Auto: ${nameOfUp(vertical.value) ?? "tilted"}`],
        ...UPS,
        ...picked,
      ]}
      value={floor ? "floor" : (up ?? "auto")}
      onChange={(up) => up !== "floor" && adjust({ up: up === "auto" ? undefined : up, floor: undefined })}
    />
  );
}

function Scale(): VNode | null {
  const { scale, unit } = settings.value;
  if (!scale) return null;
  const forget = (): void => {
    adjust(withoutTrueSize(settings.peek()));
    visit("shape");
  };
  return (
    <p class="aside">
      {unit ? `1 unit of the scan is ${amount(scale)} ${unit}` : `Scaled by ${amount(scale)}`}
      <button type="button" class="link" onClick={forget}>
        Forget<span class="unseen"> the true size</span>
      </button>
    </p>
  );
}

export function Placing(): VNode {
  return (
    <section>
      <h2 class="heading">Level and size</h2>
      <UpDirection />
      <Switch
        label={LABELS.upright}
        value={settings.value.upright === true}
        onChange={(on) => adjust({ upright: on || undefined })}
      />
      <ToolButton tool="floor" />
      <ToolButton tool="distance" title="Set the true size" hint="Pick two places, and type their distance" />
      <Scale />
    </section>
  );
}
