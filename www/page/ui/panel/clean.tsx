// The ways to leave out what is not wanted.

import type { VNode } from "preact";
import { downloadPoints } from "../../jobs/export.ts";
import { pointsOf } from "../../jobs/reading.ts";
import { scan } from "../../jobs/session.ts";
import { lastReport } from "../../jobs/shown.ts";
import { act, adjust, drag } from "../../state/history.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { Switch } from "../controls.tsx";
import { SaveButton } from "../save-button.tsx";
import { Slider } from "../sliders.tsx";
import { ToolButton } from "../tools/card.tsx";
import { amount, counted } from "../words.ts";
import { Crop } from "./crop.tsx";
import { visit } from "./tabs.tsx";

/** Powers of ten of the largest piece's area. */
const PIECE = { min: -4, max: 0, step: 0.25 };
const FIRST_SHARE = 0.01;

function Pieces(): VNode {
  const { minPiece, thickness } = settings.value;
  const solid = settings.value.solid || thickness !== undefined;
  const share = minPiece ?? (solid ? FIRST_SHARE : 0);
  return (
    <Switch
      label={LABELS.minPiece}
      value={share > 0}
      onChange={(on) => adjust({ minPiece: on ? FIRST_SHARE : solid ? 0 : undefined })}
    >
      <Slider
        label="Under"
        scale={PIECE}
        value={Math.log10(share)}
        text={share === 1 ? "all but the largest" : `${amount(100 * share)}% of the largest`}
        onChange={(power) => drag({ minPiece: Number((10 ** power).toPrecision(1)) })}
      />
    </Switch>
  );
}

function Erased(): VNode | null {
  const current = scan.value;
  const erased = current ? pointsOf(current.unedited) - current.points : 0;
  if (erased === 0) return null;
  const restore = (): void => {
    act({ label: "bringing points back", marks: { erased: undefined } });
    visit("clean");
  };
  return (
    <p class="aside">
      {counted(erased, "point")} erased
      <button type="button" class="link" onClick={restore}>
        Bring them back
      </button>
    </p>
  );
}

export function Clean(): VNode {
  return (
    <>
      <section>
        <h2 class="heading">Leave out what you do not want</h2>
        <ToolButton tool="lasso" />
        <Erased />
        <Switch
          label={LABELS.isolate}
          value={settings.value.isolate === true}
          onChange={(on) => adjust({ isolate: on || undefined })}
        />
        {lastReport.value?.standing && <p class="hint under">Drops its table or floor, and the background.</p>}
        <Crop />
        <Pieces />
      </section>
      <section class="question">
        <div class="buttons">
          <SaveButton save={() => downloadPoints("ply")}>Save the points as PLY</SaveButton>
          <SaveButton save={() => downloadPoints("laz")}>
            <span class="unseen">Save the points </span>as LAZ
          </SaveButton>
        </div>
        <p class="hint">Those that the lasso and the crop box leave.</p>
      </section>
    </>
  );
}
