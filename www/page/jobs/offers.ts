// The ways out of a failure that an error notice can offer.

import { batch } from "@preact/signals";
import type { Settings } from "../state/address.ts";
import { adjust } from "../state/history.ts";
import { type Input, inputs } from "../state/inputs.ts";
import { codeOf, type Offers } from "../state/notices.ts";
import { settings } from "../state/settings.ts";
import type { Scan } from "./scan.ts";

const THIN_TO = [100_000, 1_000_000, 5_000_000, 10_000_000];
const TABLE = /\.(xyz\w*|txt|csv|tsv|asc|pts|pwn|dat)(\.gz)?$/i;

/** `failed` and `asked` are the inputs and the settings that failed. `read` is their points, if they got that far. */
export function offersFor(error: unknown, failed: Input[], asked: Settings, read?: Scan): Offers {
  const retry = (changes: Settings, name: string): void =>
    batch(() => {
      inputs.value = failed;
      settings.value = asked;
      adjust(changes, name);
    });
  const code = codeOf(error);
  const offers: Offers = {};
  if (read && read.members.length > 1 && !asked.align) {
    offers.action = { label: "Align the scans", take: () => retry({ align: true }, "Align") };
  }
  if (!failed.some(({ file }) => file)) return offers;
  if (code === "too-many-points" || (read && (code === "too-large" || code === "crashed"))) {
    const choices = THIN_TO.filter((choice) => choice < 0.8 * (read?.points ?? Number.POSITIVE_INFINITY)).slice(-3);
    if (choices.length > 0) offers.thin = { choices, choose: (maxPoints) => retry({ maxPoints }, "Thin") };
  }
  const misread = code === "malformed" || code === "no-surface" || (code === "invalid-option" && asked.columns);
  const isTable = asked.columns !== undefined || failed.some(({ name }) => TABLE.test(name));
  if (misread && isTable) offers.nameColumns = (columns) => retry({ columns }, "Name the columns");
  return offers;
}
