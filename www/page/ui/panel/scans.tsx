// The list of scans, when there are several: aligning them, how each one fits, and saving them as one.

import { Combine, Download, Eye, EyeOff, LocateFixed, Undo2, X } from "lucide-preact";
import type { VNode } from "preact";
import type { Part } from "../../jobs/arranging.ts";
import { downloadPoints, downloadPoses } from "../../jobs/export.ts";
import type { Scan } from "../../jobs/scan.ts";
import { scan } from "../../jobs/session.ts";
import {
  hasSeveralScans,
  hidden,
  isOutOfLine,
  isRemoved,
  setAligned,
  setHidden,
  setRemoved,
} from "../../state/parts.ts";
import { settings } from "../../state/settings.ts";
import { scanLength } from "../../state/units.ts";
import { locateCamera } from "../../state/viewing.ts";
import { canPlace, isPlacedByHand, placeByHand } from "../../tools/pairs.ts";
import { colorOfScan } from "../../viewer/palette.ts";
import { Disclosure, isFirstClick } from "../controls.tsx";
import { SaveButton } from "../save-button.tsx";
import { counted, percent } from "../words.ts";

/** A longer list starts folded, so that it does not push the rest of the step out of sight. */
const MOST_UNFOLDED = 12;

function fitOf(part: Part, current: Scan): string {
  const { fit, points } = part;
  if (isRemoved(part)) return "Removed";
  if (!fit) return counted(points, "point");
  if (!fit.placed) return "Not placed";
  if (current.members.length === 1) return "Stays where it is";
  return `${isPlacedByHand(part) ? "By hand · " : ""}${percent(fit.overlap)} overlap · residual ${scanLength(fit.residual)}`;
}

function Action(props: { label: string; icon: VNode; disabled?: boolean; onClick: () => void }): VNode {
  const { label, icon, disabled, onClick } = props;
  return (
    <button type="button" aria-label={label} title={label} disabled={disabled} onClick={onClick}>
      {icon}
    </button>
  );
}

function Row({ part, current }: { part: Part; current: Scan }): VNode {
  const { name, index, fit } = part;
  const [removed, isHidden, hasView] = [
    isRemoved(part),
    hidden.value.includes(index),
    locateCamera.value !== undefined,
  ];
  const isLast = current.parts.every((other) => other === part || isRemoved(other) || other.points === 0);
  const isLoose = !removed && fit?.placed === false;
  const byHand = hasView && !removed && canPlace(current, part);
  return (
    <li class={removed ? "removed" : isLoose ? "loose" : undefined}>
      <span class="swatch" style={{ background: colorOfScan(index) }} />
      <bdi title={name}>{name}</bdi>
      <span class="actions">
        {byHand && !isLoose && (
          <Action label={`Place by hand: ${name}`} icon={<LocateFixed />} onClick={() => placeByHand(part)} />
        )}
        {hasView && !removed && !isLoose && (
          <Action
            label={`${isHidden ? "Show" : "Hide"} ${name}`}
            icon={isHidden ? <EyeOff /> : <Eye />}
            onClick={() => setHidden(part, !isHidden)}
          />
        )}
        <Action
          key="remove"
          label={`${removed ? "Bring back" : "Remove"} ${name}`}
          icon={removed ? <Undo2 /> : <X />}
          disabled={isLast && !removed}
          onClick={() => setRemoved(part, !removed)}
        />
      </span>
      <span class="hint fit">
        {fitOf(part, current)}
        {byHand && isLoose && (
          <button type="button" class="link" onClick={() => placeByHand(part)}>
            Place by hand<span class="unseen">: {name}</span>
          </button>
        )}
      </span>
    </li>
  );
}

function summaryOf({ parts, members }: Scan): string {
  const aligned = parts.filter(({ fit }) => fit).length;
  if (aligned === 0) return isOutOfLine.value ? "They are out of line." : "Align them if they do not fit together.";
  return members.length === aligned
    ? `All ${aligned} are placed.`
    : `${members.length} of ${aligned} placed. The mesh lacks the rest.`;
}

export function Scans(): VNode | null {
  const [current, { align }] = [scan.value, settings.value];
  if (!current || !hasSeveralScans.value) return null;
  const isAligned = current.parts.some(({ fit }) => fit);
  const isAmiss = isOutOfLine.value || current.unplaced.length > 0;
  return (
    <section class="scans">
      <div class="heading">
        <div>
          <h2>{counted(current.parts.length, "scan")}</h2>
          <p class={isAmiss ? "hint amiss" : "hint"}>{summaryOf(current)}</p>
        </div>
        <button
          type="button"
          class={!align && isOutOfLine.value ? "button primary" : "button"}
          title={align ? "Put the scans back where their files have them" : "Bring the scans into one frame"}
          onClick={(event) => isFirstClick(event) && setAligned(!align)}
        >
          {align ? <Undo2 /> : <Combine />}
          {align ? "Put back" : "Align"}
        </button>
      </div>
      <Disclosure title="Each scan" open={current.parts.length <= MOST_UNFOLDED || current.unplaced.length > 0}>
        <ul>
          {current.parts.map((part) => (
            <Row key={part.index} part={part} current={current} />
          ))}
        </ul>
      </Disclosure>
      <p class="hint saves">Save the merged points{isAligned && ", or each scan's pose"}:</p>
      <div class="buttons">
        {(["ply", "laz"] as const).map((format) => (
          <SaveButton key={format} save={() => downloadPoints(format)}>
            <Download />
            <span class="unseen">Save the merged points as </span>
            {format.toUpperCase()}
          </SaveButton>
        ))}
        {isAligned && (
          <SaveButton save={downloadPoses}>
            <Download />
            <span class="unseen">Save the </span>Poses
          </SaveButton>
        )}
      </div>
    </section>
  );
}
