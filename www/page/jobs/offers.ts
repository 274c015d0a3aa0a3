// The ways out of a failure that an error notice can offer.

import { codeOf, type Notice } from "../state/notices.ts";
import type { Source } from "./scan.ts";

const THIN_TO = [100_000, 1_000_000, 5_000_000, 10_000_000];
const TABLE = /\.(xyz\w*|txt|csv|tsv|asc|pts|pwn|dat)(\.gz)?$/i;

/** `points` is how many were read, if the failure came after reading. */
export function offersFor(
  error: unknown,
  source: Source,
  retry: (source: Source) => void,
  points?: number,
): Pick<Notice, "thin" | "nameColumns"> {
  if (!source.files) return {};
  const code = codeOf(error);
  if (code === "too-many-points" || (points !== undefined && (code === "too-large" || code === "crashed"))) {
    const choices = THIN_TO.filter((choice) => choice < 0.8 * (points ?? Number.POSITIVE_INFINITY)).slice(-3);
    return choices.length > 0 ? { thin: { choices, choose: (maxPoints) => retry({ ...source, maxPoints }) } } : {};
  }
  const misread = code === "malformed" || code === "no-surface" || (code === "invalid-option" && source.columns);
  const isTable = source.columns !== undefined || source.files.some(({ name }) => TABLE.test(name));
  return misread && isTable ? { nameColumns: (columns) => retry({ ...source, columns }) } : {};
}
