// The page's frame.

import { FolderOpen, LayoutGrid, Plus } from "lucide-preact";
import type { VNode } from "preact";
import icon from "../icon.svg";
import { dragging, pickFiles } from "../io/importer.ts";
import { scan } from "../jobs/session.ts";
import { Notices } from "./notices.tsx";
import { Panel } from "./panel/panel.tsx";
import { StatusBar } from "./status-bar.tsx";
import { View } from "./view/view.tsx";
import { Welcome } from "./welcome.tsx";
import { counted } from "./words.ts";

function Bar(): VNode {
  const current = scan.value;
  const name = current && [current.name, ...current.added].join(" + ");
  return (
    <header class="bar">
      <h1 class="brand">
        <img src={icon} alt="" width={26} height={26} />
        Hermesh
      </h1>
      {current && (
        <>
          <p class="scan-name" title={name}>
            <bdi>{name}</bdi>
            <span class="hint">{counted(current.points, "point")}</span>
          </p>
          {current.source.sample && (
            <a class="button" href={location.pathname} aria-label="Samples" title="Back to the samples">
              <LayoutGrid />
              <span>Samples</span>
            </a>
          )}
          <button
            type="button"
            class="button"
            aria-label="Add scan"
            title="Add a further scan to this one"
            onClick={() => pickFiles("add")}
          >
            <Plus />
            <span>Add scan</span>
          </button>
          <button
            type="button"
            class="button"
            aria-label="Open"
            title="Open another scan"
            onClick={() => pickFiles("open")}
          >
            <FolderOpen />
            <span>Open</span>
          </button>
        </>
      )}
    </header>
  );
}

function DropZones(): VNode | null {
  if (!dragging.value) return null;
  return (
    <div class="drop-zones">
      <div class={dragging.value === "open" ? "over" : ""}>
        <FolderOpen />
        Drop to open
      </div>
      {scan.value && (
        <div class={dragging.value === "add" ? "over" : ""} data-intent="add">
          <Plus />
          Drop to add to this scan
        </div>
      )}
    </div>
  );
}

export function App(): VNode {
  const hasScan = scan.value !== undefined;
  return (
    <>
      <Bar />
      <main class="workspace">
        <div class="stage">
          {hasScan ? <View /> : <Welcome />}
          <Notices />
          <StatusBar />
        </div>
        {hasScan && <Panel />}
      </main>
      <DropZones />
    </>
  );
}
