// Runs jobs one at a time, each on a working engine, and stops them when they are aborted.

import { HermeshError } from "../errors.js";
import { type Operations, PROGRESS_MS } from "../protocol.js";
import type { Runtime, Watchable } from "../types.js";
import { Engine, type Outcome } from "./engine.js";
import { cores, later } from "./platform.js";

/** Workers that have not obeyed the cancel flag by now are replaced, which costs the open models their indexes. */
const GRACE_MS = 1000;
/** WebAssembly memory never shrinks, so an engine that has grown past this is ended when nothing needs it. */
const IDLE_BYTES = 2 ** 29;
const IDLE_MS = 15_000;
const MAX_THREADS = 256;

export interface Needs extends Watchable {
  /** The size of the pool. Any will do when absent. */
  threads?: number;
  /** The cloud that failures concern. */
  name?: string;
}

/** A job's use of the engine. After an abort, its calls throw. */
export class Job {
  readonly engine: Engine;
  #needs: Needs;

  constructor(engine: Engine, needs: Needs) {
    this.engine = engine;
    this.#needs = needs;
  }

  get aborted(): boolean {
    return this.#needs.signal?.aborted ?? false;
  }

  /** Runs an operation, and passes on the progress that the leader posts. */
  async call<Name extends keyof Operations>(name: Name, ...args: Parameters<Operations[Name]>): Outcome<Name> {
    if (this.aborted) throw abortError();
    const result = await this.engine.call(name, ...args);
    if (this.aborted) throw abortError();
    return result;
  }

  /** The same for an operation that goes through the stages of a reconstruction. */
  async watch<Name extends keyof Operations>(name: Name, ...args: Parameters<Operations[Name]>): Outcome<Name> {
    const { engine } = this;
    const poll = (): void => {
      const progress = engine.takeProgress();
      if (progress) engine.onProgress?.(progress);
    };
    engine.takeProgress();
    const timer = engine.threaded && engine.onProgress ? setInterval(poll, PROGRESS_MS) : undefined;
    return this.call(name, ...args).finally(() => clearInterval(timer));
  }
}

let current: Engine | undefined;
/** A job trapped with threads, and then succeeded without. */
let threadsTrap = false;
let last: Promise<unknown> = Promise.resolve();
let cancelRetirement = (): void => {};

export function enqueue<Result>(needs: Needs, work: (job: Job) => Promise<Result>): Promise<Result> {
  const { signal } = needs;
  return new Promise((resolve, reject) => {
    checkCallback("onProgress", needs.onProgress);
    if (signal != null && typeof signal.addEventListener !== "function") {
      throw new HermeshError("invalid-option", "signal must be an AbortSignal");
    }
    if (signal?.aborted) throw abortError();
    const abort = (): void => reject(abortError());
    signal?.addEventListener("abort", abort);
    last = last
      .then(() => run(needs, work))
      .then(resolve, (error) => reject(named(error, needs.name)))
      .finally(() => signal?.removeEventListener("abort", abort));
  });
}

/** The pool that the option `threads` asks for. */
export function poolSize(threads: number | undefined): number {
  if (threads == null) return Math.min(cores(), MAX_THREADS);
  if (Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS) return threads;
  throw new HermeshError("invalid-option", `threads must be from 1 to ${MAX_THREADS}, not ${String(threads)}`);
}

export function checkCallback(name: string, callback: unknown): void {
  if (callback == null || typeof callback === "function") return;
  throw new HermeshError("invalid-option", `${name} must be a function`);
}

/** Some browsers trap when threads grow the memory, so a job that traps there gets one more try on one thread. */
async function run<Result>(needs: Needs, work: (job: Job) => Promise<Result>): Promise<Result> {
  const engine = await engineFor(needs, threadsTrap ? "crashed" : undefined);
  try {
    return await runOn(engine, needs, work);
  } catch (error) {
    if (!engine.threaded || !engine.trapped) throw error;
  }
  const single = await engineFor(needs, "crashed");
  try {
    const result = await runOn(single, needs, work);
    threadsTrap = true;
    return result;
  } catch (error) {
    // Nothing shows that the threads were to blame.
    single.end();
    throw error;
  }
}

async function engineFor({ signal, threads }: Needs, fallback: Runtime["fallback"]): Promise<Engine> {
  if (signal?.aborted) throw abortError();
  cancelRetirement();
  if (current?.threaded && threads !== undefined && threads !== current.threads) current.end();
  if (!current?.alive) current = await Engine.start(poolSize(threads), fallback);
  return current;
}

async function runOn<Result>(engine: Engine, needs: Needs, work: (job: Job) => Promise<Result>): Promise<Result> {
  const { signal, onProgress } = needs;
  let cancelReplacement = (): void => {};
  const stop = (): void => {
    engine.setCancelled(true);
    if (engine.threaded) cancelReplacement = later(GRACE_MS, () => engine.end());
    else if (engine.busy) engine.end();
  };
  engine.hold(true);
  engine.setCancelled(false);
  engine.onProgress = onProgress ? (progress) => void (signal?.aborted || onProgress(progress)) : undefined;
  signal?.addEventListener("abort", stop);
  try {
    return await work(new Job(engine, needs));
  } catch (error) {
    engine.call("dropShapes").catch(() => {});
    throw error;
  } finally {
    signal?.removeEventListener("abort", stop);
    cancelReplacement();
    engine.onProgress = undefined;
    engine.hold(false);
    cancelRetirement = retireWhenIdle(engine);
  }
}

function retireWhenIdle(engine: Engine): () => void {
  let idle = true;
  const cancel = later(IDLE_MS, async () => {
    const bytes = await engine.call("memoryBytes").catch(() => 0);
    if (idle && bytes > IDLE_BYTES && engine.openModels === 0) engine.end();
  });
  return () => {
    idle = false;
    cancel();
  };
}

function abortError(): DOMException {
  return new DOMException("The call was aborted.", "AbortError");
}

/** `error` as the caller should see it, with the name of the cloud that it concerns. */
export function named(error: unknown, name: string | undefined): unknown {
  // Only the options can hold something that cannot be posted, such as a misspelt callback.
  if (error instanceof Error && error.name === "DataCloneError")
    return new HermeshError("invalid-option", error.message);
  if (!name || !(error instanceof HermeshError) || ["invalid-option", "unavailable"].includes(error.code)) return error;
  return new HermeshError(error.code, `${name}: ${error.message}`);
}
