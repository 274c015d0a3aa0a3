// The settings that the address holds before there is a scan, and so before there are controls to show them.

import type { VNode } from "preact";
import { busy } from "../jobs/activity.ts";
import { writeQuery } from "../state/address.ts";
import { LABELS } from "../state/options.ts";
import { madeFor, settings } from "../state/settings.ts";

const NAMES: Record<string, string | undefined> = {
  ...LABELS,
  columns: "Columns",
  maxPoints: "Most points",
  classes: "Classes",
  without: "Removed scans",
  unit: "Unit of the scan",
  view: "Show",
  shading: "Shading",
  distance: "Distance from points to mesh",
  outline: "Outline holes",
  madeUp: "Tint what is made up",
  seeThrough: "See through back faces",
  section: "Section",
  fit: "Fit the scan to the reference",
  tolerance: "Tolerance",
  format: "Format",
};

export function LinkSettings(): VNode | null {
  const all = settings.value;
  const written = [...new URLSearchParams(writeQuery("", { ...all, url: undefined, sample: undefined }))];
  if (written.length === 0 || busy.value) return null;
  const words = written.map(([name, text]) => {
    const value = all[name as keyof typeof all];
    return `${NAMES[name] ?? name}: ${typeof value === "boolean" ? (value ? "on" : "off") : text}`;
  });
  const clear = (): void => {
    settings.value = {};
    document.querySelector<HTMLElement>(".drop-card button")?.focus();
  };
  return (
    <p class="link-settings">
      <strong>
        {madeFor.value ? "Kept for the last scan, if you open it again:" : "This link has settings for your scan:"}
      </strong>{" "}
      {words.join(" · ")}{" "}
      <button type="button" class="link" onClick={clear}>
        Clear<span class="unseen"> these settings</span>
      </button>
    </p>
  );
}
