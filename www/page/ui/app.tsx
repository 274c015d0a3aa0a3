// The page's frame.

import { Combine, Diff, FolderOpen, Plus, Redo2, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import icon from "../icon.svg";
import { dragging, pickFiles } from "../io/importer.ts";
import { scan } from "../jobs/session.ts";
import { nextRedo, nextUndo, redo, undo } from "../state/history.ts";
import { panelEnlarged } from "../state/steps.ts";
import { Notices } from "./notices.tsx";
import { Panel } from "./panel/panel.tsx";
import { StatusBar } from "./status-bar.tsx";
import { View } from "./view/view.tsx";
import { Welcome } from "./welcome.tsx";
import { counted } from "./words.ts";

interface HistoryButtonProps {
  name: string;
  keys: string;
  icon: VNode;
  edit: { label: string } | undefined;
  onClick: () => void;
}

/** It is never quite disabled, since that would take the keyboard's place away at the end of the history. */
function HistoryButton({ name, keys, icon, edit, onClick }: HistoryButtonProps): VNode {
  return (
    <button
      type="button"
      class="button icon"
      aria-label={name}
      aria-keyshortcuts={keys}
      aria-disabled={!edit}
      title={edit ? `${name} ${edit.label}` : `Nothing to ${name.toLowerCase()}`}
      onClick={onClick}
    >
      {icon}
    </button>
  );
}

function Bar(): VNode {
  const current = scan.value;
  const name = current?.name;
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
          <HistoryButton name="Undo" keys="Control+Z" edit={nextUndo.value} onClick={undo} icon={<Undo2 />} />
          <HistoryButton name="Redo" keys="Control+Shift+Z" edit={nextRedo.value} onClick={redo} icon={<Redo2 />} />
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

const ZONES = [
  ["open", FolderOpen, "Drop to open"],
  ["add", Plus, "Drop to add to this scan"],
  ["align", Combine, "Drop to align with this scan"],
  ["compare", Diff, "Drop a reference mesh to compare"],
] as const;

function DropZones(): VNode | null {
  if (!dragging.value) return null;
  return (
    <div class="drop-zones">
      {ZONES.slice(0, scan.value ? undefined : 1).map(([intent, Icon, words]) => (
        <div key={intent} class={dragging.value === intent ? "over" : ""} data-intent={intent}>
          <Icon />
          {words}
        </div>
      ))}
    </div>
  );
}

export function App(): VNode {
  const hasScan = scan.value !== undefined;
  return (
    <>
      <Bar />
      <main class={panelEnlarged.value ? "workspace enlarged" : "workspace"}>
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
