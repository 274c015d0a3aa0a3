// The reasons to trust the mesh, or not to.

import type { Measures as Found } from "hermesh";
import { CircleCheck, CircleDashed } from "lucide-preact";
import type { VNode } from "preact";
import { AXIS_NAMES, type Axis, sizeOf } from "../../geometry/box.ts";
import { deviation, measures, plane } from "../../jobs/findings.ts";
import { hindrance } from "../../jobs/printing.ts";
import { result, scan } from "../../jobs/session.ts";
import { isLand } from "../../jobs/shown.ts";
import { LABELS } from "../../state/options.ts";
import { purpose } from "../../state/purpose.ts";
import { change, settings } from "../../state/settings.ts";
import { panelEnlarged } from "../../state/steps.ts";
import { figure, scanLength } from "../../state/units.ts";
import { outlined, seeThrough, tinted, vertical } from "../../state/viewing.ts";
import { Facts, Segments, Switch } from "../controls.tsx";
import { withLabels } from "../labels.ts";
import { Slider } from "../sliders.tsx";
import { ToolButton } from "../tools/card.tsx";
import { coordinate, count, counted } from "../words.ts";
import { Reference } from "./reference.tsx";

const AXIS_CHOICES = AXIS_NAMES.map((name) => [name, name] as const);
const ACROSS = { min: 0, max: 1, step: 0.005 };

function verdictOn(found: Found): string {
  const pieces = counted(found.pieces, "piece");
  if (!found.watertight) return `Not watertight: ${counted(found.holes, "opening")}, ${pieces}`;
  return found.crossings > 0 ? `Closed, but it crosses itself: ${pieces}` : `Watertight, in ${pieces}`;
}

/** A closed block of land holds the slab under its heaps too, so its volume is named for what it is. */
function volumeRows(found: Found | undefined): [string, string][] {
  const name =
    isLand.value || found?.warnings.some((warning) => warning.includes("`ground`"))
      ? "Whole block, with its base"
      : "Volume";
  if (found?.volume != null)
    return [[name, figure(Math.abs(found.volume), "³") + (found.volume < 0 ? ", facing in" : "")]];
  if (isLand.value) return [];
  return [[name, !found ? "…" : found.watertight ? `needs “${LABELS.solid}”` : "needs closed holes"]];
}

function Measures(): VNode {
  const found = measures.value;
  const hindered = purpose.value === "print" && hindrance.value !== undefined;
  const isGood = found?.volume !== undefined && !hindered;
  const madeUp = result.value?.mesh.report.madeUp ?? 0;
  const share: [string, string][] =
    madeUp > 0 ? [["Made up", madeUp < 0.01 ? "under 1%" : `${Math.round(100 * madeUp)}%`]] : [];
  return (
    <>
      <p class={`verdict ${isGood ? "good" : ""}`}>
        {isGood ? <CircleCheck /> : <CircleDashed />}
        {found ? verdictOn(found) : result.value ? "Measuring…" : "No mesh yet"}
        {hindered && (found?.volume ?? 0) > 0 && ", but it will not print as it stands"}
      </p>
      <Facts
        rows={[
          ["Area", found ? figure(found.area, "²") : "…"],
          ...volumeRows(found),
          ["Crossing triangles", found ? count(found.crossings) : "…"],
          ...share,
        ]}
      />
      {found?.warnings.map((warning) => (
        <p key={warning} class="hint">
          {withLabels(warning)}
        </p>
      ))}
    </>
  );
}

function Distance(): VNode {
  const found = deviation.value;
  return (
    <Switch
      label="Distance from points to mesh"
      value={settings.value.distance === true}
      onChange={(on) => change({ distance: on || undefined })}
    >
      <Facts
        rows={[
          ["Half are within", found ? scanLength(found.median) : "…"],
          ["95% are within", found ? scanLength(found.most) : "…"],
          ["The farthest", found ? scanLength(found.max) : "…"],
        ]}
      />
    </Switch>
  );
}

function SectionPlane(): VNode {
  const { section } = settings.value;
  const current = scan.value;
  // Upright and facing the camera's first place.
  const first = { axis: (Math.abs(vertical.value[2]) > Math.SQRT1_2 ? 1 : 2) as Axis, position: 0.5 };
  const { axis, position } = section ?? first;
  const level = (plane.value?.min[axis] ?? 0) + (current?.origin[axis] ?? 0);
  const toggle = (on: boolean): void => {
    change({ section: on ? first : undefined });
    if (on) panelEnlarged.value = false;
  };
  return (
    <Switch label="Section through the field" value={section !== undefined} onChange={toggle}>
      <p class="hint">
        The surface is where the field is zero. Far from every point there is no field, and so no surface.
      </p>
      <div class="heading">
        Across
        <Segments
          label="Section axis"
          choices={AXIS_CHOICES}
          value={AXIS_NAMES[axis]}
          onChange={(name) => change({ section: { axis: AXIS_NAMES.indexOf(name) as Axis, position } })}
        />
      </div>
      <Slider
        label="Position"
        scale={ACROSS}
        value={position}
        text={coordinate(level, current ? sizeOf(current.limits)[axis] : 1)}
        onChange={(position) => change({ section: { axis, position } })}
      />
    </Switch>
  );
}

export function Inspect(): VNode {
  return (
    <>
      <section>
        <Measures />
        <ToolButton tool="volume" />
        <ToolButton tool="distance" />
      </section>
      <Reference />
      <section>
        <h2 class="heading">Show in the view</h2>
        <Distance />
        <Switch label="Outline holes" value={outlined.value} onChange={(on) => change({ outline: on || undefined })} />
        {result.value?.mesh.madeUp && (
          <Switch
            label="Tint what is made up"
            value={tinted.value}
            onChange={(on) => change({ madeUp: on || undefined })}
          />
        )}
        <Switch label="See through back faces" value={seeThrough.value} onChange={(on) => change({ seeThrough: on })} />
        <SectionPlane />
      </section>
    </>
  );
}
