// Opening scans in place of those on screen, and which settings they get.

import { batch, effect, signal } from "@preact/signals";
import { SAMPLES } from "../samples/catalog.ts";
import type { SampleName, Settings } from "../state/address.ts";
import { type Input, identityOf, inputs } from "../state/inputs.ts";
import { carriedOver, forAnyScan, madeFor, settings } from "../state/settings.ts";
import { takeTool } from "../state/steps.ts";
import { scan } from "./session.ts";

/** A link's settings, while a sample is tried. They wait for the first file. */
export const waiting = signal<Settings | undefined>(undefined);

function open(all: Input[], chosen: Settings): void {
  batch(() => {
    takeTool(undefined);
    inputs.value = all;
    settings.value = chosen;
  });
}

/** A link's settings are for the first scan, and those that a reload kept are for the scan that they were made for. */
function settingsFor(all: Input[]): Settings {
  const suit = !scan.peek() && (madeFor.peek() === undefined || madeFor.peek() === identityOf(all));
  return suit ? settings.peek() : carriedOver(settings.peek());
}

export function openFiles(files: File[]): void {
  const all = files.map((file) => ({ name: file.name, file }));
  open(all, { ...(waiting.peek() ?? settingsFor(all)), url: undefined, sample: undefined });
}

export function openSample(sample: SampleName): void {
  const all = [{ name: SAMPLES[sample].name, sample }];
  const linked = { ...settings.peek(), url: undefined, sample: undefined };
  const isLinked = Object.values(linked).some((value) => value !== undefined);
  if (isLinked && inputs.peek().length === 0 && madeFor.peek() === undefined) waiting.value = linked;
  open(all, { ...forAnyScan(settingsFor(all)), url: undefined, sample });
}

/** Opens what the address names, if anything. */
export function openAddress(): void {
  const all = settings.peek();
  if (all.url) {
    const fetched = all.url.map((url) => ({ name: url, url }));
    open(fetched, { ...all, sample: undefined });
  } else if (all.sample) open([{ name: SAMPLES[all.sample].name, sample: all.sample }], all);
}

export function followOpenings(): void {
  effect(() => {
    const all = scan.value?.order.inputs;
    if (!all) return;
    madeFor.value = identityOf(all);
    if (!all[0].sample) waiting.value = undefined;
  });
}
