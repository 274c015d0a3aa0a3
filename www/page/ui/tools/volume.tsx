// The card of heaps and pits.

import type { VNode } from "preact";
import { nameOfUp } from "../../geometry/frame.ts";
import { parseLengthIn } from "../../state/lengths.ts";
import { LABELS } from "../../state/options.ts";
import { settings } from "../../state/settings.ts";
import { figure, unitName, unitsPerScanUnit } from "../../state/units.ts";
import { vertical } from "../../state/viewing.ts";
import { answer, corners, LEVEL_DIGITS, level, likelyLevel, outline, setLevel } from "../../tools/volume.ts";
import { Facts, Segments, Sentences, TextField } from "../controls.tsx";
import { withLabels } from "../labels.ts";
import { counted, withFullStop } from "../words.ts";
import { Prompt } from "./parts.tsx";

const BASES = [
  ["ground", "The ground around"],
  ["level", "A level"],
] as const;

function prompt(): string {
  if (outline.value) return `Within the outline of ${counted(outline.value.length, "corner")}.`;
  if (corners.value) return `Still the whole mesh. Place ${counted(3 - corners.value.length, "more corner")}.`;
  return "The whole mesh. For one heap, place corners on the ground around it.";
}

function Level({ height }: { height: number }): VNode {
  const [unit, scale] = [unitName.value, unitsPerScanUnit.value];
  return (
    <TextField
      label={unit ? `Level, ${unit}` : "Level"}
      text={String(Number((height * scale).toPrecision(LEVEL_DIGITS)))}
      parse={(text) => parseLengthIn(unit, text)}
      expects="a height, such as 120.5"
      onChange={(typed) => setLevel(typed && typed / scale)}
    />
  );
}

export function VolumeCard(): VNode {
  const { heap, problem } = answer.value ?? {};
  const pending = problem ? "–" : "…";
  return (
    <>
      <Prompt problem={problem && withFullStop(`This cannot be measured: ${withLabels(problem)}`)}>{prompt()}</Prompt>
      <div class="readings" aria-live="polite">
        <Facts
          rows={[
            ["Above", heap ? figure(heap.above, "³") : pending],
            ["Below", heap ? figure(heap.below, "³") : pending],
            ["Area in plan", heap ? figure(heap.area, "²") : pending],
          ]}
        />
      </div>
      <Segments
        label="Measure against"
        choices={BASES}
        value={level.value === undefined ? "ground" : "level"}
        onChange={(base) => setLevel(base === "level" ? likelyLevel() : undefined)}
      />
      {level.value !== undefined && <Level height={level.value} />}
      {level.value !== undefined && !nameOfUp(vertical.value) && !settings.value.floor && (
        <p class="hint">Heights follow the up that was found, which is tilted. To follow an axis, set “{LABELS.up}”.</p>
      )}
      {heap && <p class="hint basis">{withLabels(heap.basis)}</p>}
      {heap && heap.warnings.length > 0 && (
        <div class="doubts">
          <Sentences lines={heap.warnings.map(withLabels)} />
        </div>
      )}
    </>
  );
}
