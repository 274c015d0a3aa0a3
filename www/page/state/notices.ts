// Errors and warnings that wait for the reader's attention.

import { signal } from "@preact/signals";
import { type ErrorCode, HermeshError } from "hermesh";
import { refusalWithLabels } from "../ui/labels.ts";
import { withFullStop } from "../ui/words.ts";

export interface Notice extends Offers {
  tone: "error" | "warning";
  text: string;
  /** What to do next. */
  advice?: string;
  /** What the lengths in the text are in, where that is not the page's unit. */
  units?: string;
}

export interface Offers {
  /** A button that mends it. */
  action?: { label: string; take: () => void };
  /** Offers to read the files again with at most one of these numbers of points. */
  thin?: { choices: number[]; choose: (maxPoints: number) => void };
  /** Offers to read the files again with their columns named. */
  nameColumns?: (columns: string) => void;
}

/** A failure that the page itself finds, with what to do about it. */
export class PageError extends Error {
  readonly advice: string;

  constructor(message: string, advice: string) {
    super(message);
    this.advice = advice;
  }
}

const ADVICE: Record<ErrorCode, string> = {
  empty: "Check that the export finished, then open the file again.",
  "unknown-format":
    "Hermesh opens PLY, LAS, LAZ, E57, PCD, OBJ, NumPy, KITTI, text tables such as XYZ and CSV, and ZIPs of those.",
  truncated: "Copy, download or export the file again.",
  malformed: "Export the file again from the program that made it, as PLY if it can.",
  "too-large": "Use fewer points, a lower detail or a crop box. The command line takes larger jobs.",
  "too-many-points": "Hermesh can thin it evenly while it reads. The command line takes all of the points.",
  "no-surface": "A mesh needs points that cover an area. If a crop box or a setting is in use, widen or reset it.",
  "invalid-option": "Change that setting, or reset it to automatic.",
  "not-converged": "Raise η under Advanced, or set the method to Automatic.",
  io: "Check that the file is still there and is not a folder, then open it again.",
  unavailable: "Check the connection and reload the page. It needs a current Chrome, Edge, Firefox or Safari.",
  crashed: "The browser may be short of memory. Close other tabs, or use fewer points or a lower detail.",
};

/** At most one of each tone: the latest. */
export const notices = signal<Notice[]>([]);

export function announce(notice: Notice): void {
  notices.value = [...notices.peek().filter(({ tone }) => tone !== notice.tone), notice];
}

export function dismiss(unwanted: (notice: Notice) => boolean): void {
  notices.value = notices.peek().filter((notice) => !unwanted(notice));
}

export function codeOf(error: unknown): ErrorCode | undefined {
  return error instanceof HermeshError ? error.code : undefined;
}

/** Shows an error. One that was not foreseen is put down to `subject`, such as a file's name. */
export function announceError(
  error: unknown,
  subject: string,
  offers?: Offers & Pick<Notice, "advice" | "units">,
): void {
  const code = codeOf(error);
  const cause = error instanceof Error ? error.message : String(error);
  const foreseen = code !== undefined || error instanceof PageError;
  const name = cause.startsWith(subject) ? subject : "";
  announce({
    tone: "error",
    text: withFullStop(foreseen ? name + refusalWithLabels(cause.slice(name.length)) : `${subject}: ${cause}`),
    advice: error instanceof PageError ? error.advice : ADVICE[code ?? "crashed"],
    ...offers,
  });
}
