// Runs a task in a worker of its own, which ends with it: that stops it at once on abort, and frees its memory.

import type { Answer, Tasks } from "./tasks.ts";
// Inlined, so that a page that is open goes on working after a new deployment has replaced its files.
import TaskWorker from "./tasks.ts?worker&inline";

/** This many numbers are copied without a pause, which takes a few milliseconds of the page's thread. */
const BURST = 1 << 20;

/** Lets the page draw and answer. Unlike a timer, a message is not slowed in a background tab. */
function breathe(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(undefined);
  }).finally(() => port1.close());
}

/** Copies the long arrays in `value` bit by bit, and lists the copies in `buffers`. Posting would copy them at once. */
async function copied(value: unknown, buffers: ArrayBuffer[], abort: AbortSignal): Promise<unknown> {
  if (value instanceof Float32Array || value instanceof Uint32Array || value instanceof Uint8Array) {
    if (value.length <= BURST) return value;
    const copy = new (value.constructor as Float32ArrayConstructor)(value.length);
    for (let start = 0; start < value.length; start += BURST) {
      copy.set(value.subarray(start, start + BURST), start);
      await breathe();
      abort.throwIfAborted();
    }
    buffers.push(copy.buffer);
    return copy;
  }
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  const copy = Array.isArray(value) ? [] : {};
  for (const [name, part] of Object.entries(value)) Object.assign(copy, { [name]: await copied(part, buffers, abort) });
  return copy;
}

export async function inWorker<Name extends keyof Tasks>(
  abort: AbortSignal,
  name: Name,
  ...given: Parameters<Tasks[Name]>
): Promise<Awaited<ReturnType<Tasks[Name]>>> {
  const transfer: ArrayBuffer[] = [];
  const inputs = await copied(given, transfer, abort);
  return await new Promise<Awaited<ReturnType<Tasks[Name]>>>((resolve, reject) => {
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
    worker.postMessage({ name, inputs }, transfer);
  });
}
