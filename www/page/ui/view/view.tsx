// The 3D view with its toolbar.

import { Scan } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { scan } from "../../jobs/session.ts";
import { hasSeveralScans } from "../../state/parts.ts";
import { change } from "../../state/settings.ts";
import { pointsForLasso, tool } from "../../state/steps.ts";
import { shading, view } from "../../state/viewing.ts";
import { connect } from "../../viewer/connect.ts";
import { Viewer } from "../../viewer/viewer.ts";
import { Segments } from "../controls.tsx";
import { TOOL_KEYS } from "../tools/parts.tsx";
import { CropHandles } from "./crop-handles.tsx";
import { Legends } from "./legends.tsx";
import { PairViews } from "./pair-views.tsx";
import { Sketch } from "./sketch.tsx";

const VIEWS = [
  ["points", "Points"],
  ["mesh", "Mesh"],
  ["both", "Both"],
  ["centers", "Centres"],
  ["scans", "Scans"],
] as const;
const SHADINGS = [
  ["colors", "Colours"],
  ["clay", "Clay"],
  ["wireframe", "Wireframe"],
] as const;

const KEYS = "Arrow keys turn it, Shift with arrow keys moves it, plus and minus zoom, and F fits it to the view.";

function show(chosen: typeof view.value): void {
  change({ view: chosen });
  pointsForLasso.value = false;
}

function Toolbar({ viewer }: { viewer: Viewer }): VNode {
  const shadings = SHADINGS.slice(scan.value?.cloud.colors ? 0 : 1);
  return (
    <div class="overlay">
      <Segments
        class="show"
        label="Show"
        choices={VIEWS.slice(0, hasSeveralScans.value ? undefined : -1)}
        value={view.value}
        onChange={show}
      />
      <Segments
        class="shading"
        label="Shading"
        choices={shadings}
        value={shading.value}
        onChange={(shading) => change({ shading })}
      />
      <Legends />
      <div class="camera-tools">
        <button
          type="button"
          class="button icon"
          aria-label="Fit to view"
          title="Fit to view (F)"
          onClick={() => viewer.rig.fit()}
        >
          <Scan />
        </button>
      </div>
    </div>
  );
}

function Message(props: { title: string; children: string }): VNode {
  return (
    <div class="view-message">
      <strong>{props.title}</strong>
      <p>{props.children}</p>
    </div>
  );
}

export function View(): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [viewer, setViewer] = useState<Viewer | "unavailable">();
  // The view stays for the life of the page, so there is nothing to undo.
  useLayoutEffect(() => {
    const created = canvas.current ? Viewer.create(canvas.current) : undefined;
    if (created) connect(created);
    setViewer(created ?? "unavailable");
    // The button that opened the scan has gone with the welcome page, so the keyboard needs a new place.
    canvas.current?.parentElement?.focus();
  }, []);
  if (viewer === "unavailable") {
    return (
      <div class="view">
        <Message title="This browser has no WebGL2, so there is no 3D view">
          Meshing and downloading still work. To see the mesh here, turn on hardware acceleration or try another
          browser.
        </Message>
      </div>
    );
  }
  const isPairing = tool.value === "pairs";
  return (
    <div class="view" tabIndex={-1}>
      <canvas
        ref={canvas}
        hidden={isPairing}
        tabIndex={0}
        role={tool.value && "application"}
        aria-label={`3D view. ${tool.value ? TOOL_KEYS : KEYS}`}
      />
      {viewer?.lost.value && (
        <Message title="The browser has paused the 3D view">It comes back by itself. Your mesh is safe.</Message>
      )}
      {isPairing && <PairViews />}
      {viewer && !isPairing && (
        <>
          {tool.value ? <Sketch viewer={viewer} tool={tool.value} /> : <CropHandles viewer={viewer} />}
          <Toolbar viewer={viewer} />
        </>
      )}
    </div>
  );
}
