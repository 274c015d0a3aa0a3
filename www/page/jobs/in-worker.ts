// Runs a task in a worker of its own, which ends with it: that stops it at once on abort, and frees its memory.

import type { Answer, Tasks } from "./tasks.ts";
// Inlined, so that a page that is open goes on working after a new deployment has replaced its files.
import TaskWorker from "./tasks.ts?worker&inline";

export function inWorker<Name extends keyof Tasks>(
  abort: AbortSignal,
  name: Name,
  ...inputs: Parameters<Tasks[Name]>
): Promise<Awaited<ReturnType<Tasks[Name]>>> {
  return new Promise((resolve, reject) => {
    abort.throwIfAborted();
    const worker = new TaskWorker();
    const end = (): void => {
      worker.terminate();
      abort.removeEventListener("abort", stop);
    };
    const fail = (reason: unknown): void => {
      end();
      reject(reason);
    };
    const stop = (): void => fail(abort.reason);
    abort.addEventListener("abort", stop);
    worker.onerror = (event) => fail(new Error(event.message || "a worker could not start"));
    worker.onmessage = ({ data }: MessageEvent<Answer>) => {
      if ("failure" in data) return fail(new Error(data.failure));
      end();
      resolve(data.value as Awaited<ReturnType<Tasks[Name]>>);
    };
    worker.postMessage({ name, inputs });
  });
}
