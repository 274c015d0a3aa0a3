// Feeds files to the readers piece by piece, and gathers what the writers give.

import * as door from "hermesh-door";
import type { NamedFile } from "../protocol.js";
import type { LoadedCloud, PointClass, ReadOptions, Triangles } from "../types.js";
import { postProgress } from "./port.js";

/** Bytes fetched from a Blob at a time. Each fetch is a round trip to the browser's own process. */
const WINDOW_BYTES = 1 << 23;

export function readCloud(files: NamedFile[], options: ReadOptions): LoadedCloud {
  const count = counter(files);
  const reader = new door.Reader(options);
  let accounts: ReturnType<door.Reader["add"]>[];
  try {
    accounts = files.map((file) => reader.add(file.name, sizeOf(file), opened(file, count)));
  } catch (thrown) {
    if (!(thrown instanceof Error)) reader.free();
    throw thrown;
  }
  const formats = new Set(accounts.map((account) => account.format));
  const several = files.length > 1;
  return {
    ...reader.finish(),
    name: several ? `${files[0].name} and ${files.length - 1} more` : files[0].name,
    format: formats.size > 1 ? "mixed" : accounts[0].format,
    classes: summed(accounts.flatMap((account) => account.classes)),
    warnings: accounts.flatMap((account, at) =>
      account.warnings.map((it) => (several ? `${files[at].name}: ${it}` : it)),
    ),
  };
}

function summed(classes: PointClass[]): PointClass[] {
  const sums = new Map<number, PointClass>();
  for (const one of classes) sums.set(one.class, { ...one, points: one.points + (sums.get(one.class)?.points ?? 0) });
  return [...sums.values()].sort((a, b) => a.class - b.class);
}

export function readMesh(file: NamedFile): Triangles {
  return door.readMesh(file.name, sizeOf(file), opened(file, counter([file])));
}

/** Returns what `produce` wrote, and what it returned. */
export function collect<Result>(type: string, produce: (write: door.Write) => Result): [Blob, Result] {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  const result = produce((bytes) => pieces.push(bytes));
  return [new Blob(pieces, { type }), result];
}

function sizeOf({ content }: NamedFile): number {
  return content instanceof Blob ? content.size : content.length;
}

/** Reports the bytes that it is told of as progress through the files. */
function counter(files: NamedFile[]): (bytes: number) => void {
  const total = files.reduce((sum, file) => sum + sizeOf(file), 0);
  let done = 0;
  return (bytes) => {
    done += bytes;
    postProgress({ stage: "read", fraction: done < total ? done / total : 1 });
  };
}

function opened({ content }: NamedFile, count: (bytes: number) => void): door.Read {
  let window = content instanceof Blob ? new Uint8Array() : content;
  let windowStart = 0;
  return (start, length) => {
    if (content instanceof Blob && (start < windowStart || start >= windowStart + window.length)) {
      try {
        window = new Uint8Array(new FileReaderSync().readAsArrayBuffer(content.slice(start, start + WINDOW_BYTES)));
        windowStart = start;
      } catch (cause) {
        return `it may have been changed, moved or deleted since it was chosen (${(cause as Error).name})`;
      }
    }
    const bytes = window.subarray(start - windowStart, start - windowStart + length);
    count(bytes.length);
    return bytes;
  };
}
