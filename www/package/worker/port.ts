// A worker's line to the caller's thread, in a browser or in Node.

import { type FromWorker, PROGRESS_MS, type ToWorker } from "../protocol.js";
import type { Progress } from "../types.js";

const port = ("WorkerGlobalScope" in globalThis
  ? globalThis
  : process.getBuiltinModule("node:worker_threads").parentPort) as unknown as MessagePort;

export function listen(hear: (message: ToWorker) => void): void {
  port.onmessage = (event) => hear(event.data);
}

export function post(message: FromWorker, transfer: Transferable[] = []): void {
  port.postMessage(message, transfer);
}

let lastProgress = Number.NEGATIVE_INFINITY;

export function postProgress(progress: Progress): void {
  if (performance.now() - lastProgress < PROGRESS_MS) return;
  lastProgress = performance.now();
  post({ kind: "progress", progress });
}
