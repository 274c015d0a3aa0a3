// The script of every worker. Its first message makes it the leader or one of the pool.

import * as door from "hermesh-door";
import type { ErrorCode } from "../errors.js";
import { decodeProgress, type ToWorker } from "../protocol.js";
import { attach, operations } from "./operations.js";
import { listen, post, postProgress } from "./port.js";

/** Set by the build. */
declare const THREADED: boolean;

listen((message) => obey(message).catch(fail));

async function obey(message: ToWorker): Promise<void> {
  if (message.kind === "call") {
    const value = (operations[message.name] as (...args: unknown[]) => unknown)(...message.args);
    post({ kind: "result", value }, buffersOf(value));
  } else if (message.kind === "lead") {
    attach(door.initSync({ module: message.module, memory: message.memory }).memory);
    door.prepare((word) => postProgress(decodeProgress(word)), message.pages);
    if (THREADED) await door.initThreadPool(message.threads);
    post({ kind: "result", value: undefined });
  } else if (THREADED) {
    door.initSync({ module: message.module, memory: message.memory });
    door.wbg_rayon_start_worker(message.receiver);
  }
}

/** Rust's errors come as plain objects. Anything else has unwound Rust's frames behind its back. */
function fail(thrown: unknown): void {
  if (thrown instanceof Error) {
    const trapped = thrown instanceof WebAssembly.RuntimeError || thrown instanceof RangeError;
    const message = trapped ? `Hermesh stopped, probably for lack of memory (${thrown.message})` : thrown.message;
    post({ kind: "trap", message });
  } else {
    post({ kind: "error", ...(thrown as { code: ErrorCode; message: string }) });
  }
}

/** A result's arrays are fresh copies, so they move to the caller without another. */
function buffersOf(value: unknown): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) return [value.buffer as ArrayBuffer];
  return typeof value === "object" ? Object.values(value ?? {}).flatMap(buffersOf) : [];
}
