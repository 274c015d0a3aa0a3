// The line under the view: what is going on, or what came of it.

import type { Runtime } from "hermesh";
import type { ComponentChildren, VNode } from "preact";
import { activity, runtime } from "../jobs/activity.ts";
import { saving } from "../jobs/export.ts";
import { cancel, cancelled, editing, preview, pursue, result, scan } from "../jobs/session.ts";
import { CautionsLink } from "./panel/cautions.tsx";
import { count, counted, duration } from "./words.ts";

const WHY_ONE_THREAD: Record<NonNullable<Runtime["fallback"]>, string> = {
  "not-isolated": "the page is not cross-origin isolated",
  "memory-refused": "the browser refused shared memory",
  "workers-refused": "the browser refused more",
  crashed: "the threads crashed",
};

function statusText(): ComponentChildren {
  if (activity.value) return `${preview.value ? "Coarse preview · " : ""}${activity.value.label}…`;
  const lead = cancelled.value ? "Cancelled · " : "";
  if (!result.value) return lead + (scan.value ? "No mesh yet" : "Ready for a scan");
  const { update, mesh } = result.value;
  const { points, seconds, triangles, addedError } = mesh.report;
  const origin = addedError
    ? `simplified from ${count(addedError.fromTriangles)}`
    : update
      ? `${counted(update.points, "point")} added in ${duration(update.seconds + seconds.clean)}, redoing ${count(update.blocksRecomputed)} of ${counted(update.blocks, "block")}`
      : `from ${counted(points, "point")} in ${duration(seconds.total)}`;
  return (
    <>
      {lead}
      <strong>{count(triangles)} triangles</strong>
      {update && !addedError ? " · " : " "}
      {origin}
    </>
  );
}

function Threads(): VNode | null {
  if (!runtime.value) return null;
  const { fallback, threads } = runtime.value;
  if (!fallback) return <span class="hint wide">{counted(threads, "thread")}</span>;
  const reason = WHY_ONE_THREAD[fallback];
  return (
    <span class="hint" title={`The mesh is the same, but takes longer, since ${reason}.`}>
      On one thread<span class="wide">: {reason}</span>
    </span>
  );
}

export function StatusBar(): VNode {
  const working = activity.value !== undefined;
  return (
    <div class="status-bar">
      {(working || saving.value) && <progress aria-label="Progress" value={activity.value?.fraction ?? 0} />}
      <p role="status">{statusText()}</p>
      {saving.value && <span class="hint">{working ? "The download follows" : "Writing the file…"}</span>}
      {(working || (scan.value && !result.value)) && !editing.value && (
        <button type="button" class="link" onClick={working ? cancel : pursue}>
          {working ? "Cancel" : "Try again"}
        </button>
      )}
      {!working && <CautionsLink />}
      <Threads />
    </div>
  );
}
