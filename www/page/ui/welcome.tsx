// The page before a scan is opened.

import { FolderOpen, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import { pickFiles } from "../io/importer.ts";
import { openSample } from "../jobs/opening.ts";
import { SAMPLES } from "../samples/catalog.ts";
import type { SampleName } from "../state/address.ts";
import { LinkSettings } from "./link-settings.tsx";

export function Welcome(): VNode {
  return (
    <div class="welcome">
      <div>
        <h2>Turn a point cloud into a clean mesh</h2>
        <p class="pitch">
          Objects, rooms or terrain, with or without normals. There is nothing to install or tune, and no surface is
          invented where you did not scan.
        </p>
      </div>
      <div>
        <div class="drop-card">
          <p class="invitation">Drop your scan anywhere on this page</p>
          <button type="button" class="button primary" onClick={() => pickFiles("open")}>
            <FolderOpen />
            Choose files
          </button>
          <p class="hint">
            PLY, LAS, LAZ, E57, PTX, PCD, XYZ, CSV, ZIP, splats and more. Several scans are merged, and can be aligned.
          </p>
        </div>
        <LinkSettings />
        <p class="privacy">
          <ShieldCheck />
          Your files never leave this device. All the work is done in this tab.
        </p>
      </div>
      <div>
        <h3>No scan at hand? Try a generated sample.</h3>
        <div class="samples">
          {Object.entries(SAMPLES).map(([sample, { name, shows, picture }]) => (
            <button key={sample} type="button" onClick={() => openSample(sample as SampleName)}>
              <img src={picture} alt="" width={400} height={270} draggable={false} />
              <strong>{name}</strong>
              <span class="hint">{shows}</span>
              <span class="unseen">(sample)</span>
            </button>
          ))}
        </div>
      </div>
    </div>
  );
}
