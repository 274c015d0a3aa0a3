// The line under the view: what is going on, or what came of it.

import type { ComponentChildren, VNode } from "preact";
import { activity, runtime } from "../jobs/activity.ts";
import { finalMesh, saving, simplified, simplifying } from "../jobs/export.ts";
import { cancel, cancelled, preview, rebuild, result, scan } from "../jobs/session.ts";
import { change } from "../state/settings.ts";
import { CautionsLink } from "./panel/account.tsx";
import { count, counted, duration } from "./words.ts";

const ONE_THREAD =
  "This page is not cross-origin isolated, so the browser withholds threads. The mesh is the same, but takes longer.";

function statusText(): ComponentChildren {
  if (activity.value) return `${preview.value ? "Coarse preview · " : ""}${activity.value.label}…`;
  if (simplifying.value) return "Simplifying…";
  const lead = cancelled.value ? "Cancelled · " : "";
  if (!result.value || !finalMesh.value) return lead + (scan.value ? "No mesh yet" : "Ready for a scan");
  const { update, mesh } = result.value;
  const { points, seconds, triangles } = mesh.report;
  const origin = simplified.value
    ? `simplified from ${count(triangles)}`
    : update
      ? `${counted(update.points, "point")} added in ${duration(update.seconds + seconds.clean)}, redoing ${count(update.blocksRecomputed)} of ${counted(update.blocks, "block")}`
      : `from ${counted(points, "point")} in ${duration(seconds.total)}`;
  return (
    <>
      {lead}
      <strong>{count(finalMesh.value.indices.length / 3)} triangles</strong>
      {update && !simplified.value ? " · " : " "}
      {origin}
    </>
  );
}

function Threads(): VNode | null {
  if (!runtime.value) return null;
  const { threaded, threads } = runtime.value;
  if (threaded) return <span class="hint wide">{counted(threads, "thread")}</span>;
  return (
    <span class="hint" title={ONE_THREAD}>
      On one thread<span class="wide">, so slower</span>
    </span>
  );
}

export function StatusBar(): VNode {
  const working = activity.value !== undefined || simplifying.value;
  const stop = activity.value ? cancel : () => change({ maxTriangles: undefined });
  return (
    <div class="status-bar">
      {(working || saving.value) && <progress aria-label="Progress" value={activity.value?.fraction ?? 0} />}
      <p role="status">{statusText()}</p>
      {saving.value && <span class="hint">Writing the file…</span>}
      {(working || (scan.value && !result.value)) && (
        <button type="button" class="link" onClick={working ? stop : rebuild}>
          {working ? "Cancel" : "Try again"}
        </button>
      )}
      {!working && <CautionsLink />}
      <Threads />
    </div>
  );
}
