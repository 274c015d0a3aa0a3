// One instance of the WebAssembly module, with its workers. It is replaced, never repaired.

import { HermeshError } from "../errors.js";
import { decodeProgress, type FromWorker, type Operations, Signal, type ToWorker } from "../protocol.js";
import type { Progress, Runtime } from "../types.js";
import { compile, MAXIMA, MISSING_FILES, sharedMemory, sharingObstacle, spawn, type Thread } from "./platform.js";

export type Outcome<Name extends keyof Operations> = Promise<ReturnType<Operations[Name]>>;

type Fallback = Runtime["fallback"];
type Pool = Omit<Extract<ToWorker, { kind: "lead" }>, "kind" | "module">;

/** Compiled once for each build, so that a new engine starts with the code that the last one optimised. */
const modules = new Map<boolean, WebAssembly.Module>();

export class Engine {
  readonly threaded: boolean;
  readonly threads: number;
  readonly fallback?: Fallback;
  openModels = 0;
  /** It ended because the WebAssembly stopped. */
  trapped = false;
  /** Hears the progress that the leader posts. */
  onProgress?: (progress: Progress) => void;

  #module: WebAssembly.Module;
  /** The leader, then the pool. */
  #workers: Thread[] = [];
  #waiting: { resolve(value: unknown): void; reject(error: Error): void }[] = [];
  #shared?: { memory: WebAssembly.Memory; signals: Uint32Array };
  #ended?: Error;

  /** Falls back to the one-thread build where the system refuses the threads or their memory, or if given a reason. */
  static async start(threads: number, fallback?: Fallback): Promise<Engine> {
    try {
      let reason = fallback ?? sharingObstacle();
      if (!reason) {
        const [module, shared] = [await Engine.#compiled(true), sharedMemory()];
        const engine = shared && (await Engine.#launch(module, { threads, ...shared }).catch(() => {}));
        if (engine) return engine;
        reason = shared ? "workers-refused" : "memory-refused";
      }
      return await Engine.#launch(await Engine.#compiled(false), { threads: 0, pages: MAXIMA[0] }, reason);
    } catch (cause) {
      throw new HermeshError("unavailable", `Hermesh could not start: ${(cause as Error).message}`);
    }
  }

  static async #compiled(threaded: boolean): Promise<WebAssembly.Module> {
    const module =
      modules.get(threaded) ??
      (await compile(threaded).catch((cause: Error) => {
        throw new Error(`its WebAssembly did not load (${cause.message}). ${MISSING_FILES}`);
      }));
    modules.set(threaded, module);
    return module;
  }

  static async #launch(module: WebAssembly.Module, pool: Pool, fallback?: Fallback): Promise<Engine> {
    const engine = new Engine(module, pool.threads, fallback);
    try {
      for (let count = 0; count <= pool.threads; count++) {
        engine.#workers.push(spawn(engine.threaded, (it) => engine.#hear(it)));
      }
      await engine.#ask({ kind: "lead", module, ...pool });
      return engine;
    } catch (error) {
      engine.end();
      throw error;
    }
  }

  private constructor(module: WebAssembly.Module, pool: number, fallback?: Fallback) {
    this.#module = module;
    this.threaded = pool > 0;
    this.threads = Math.max(pool, 1);
    this.fallback = fallback;
  }

  get alive(): boolean {
    return this.#ended === undefined;
  }

  /** Whether the leader has a call to answer. */
  get busy(): boolean {
    return this.#waiting.length > 0;
  }

  call<Name extends keyof Operations>(name: Name, ...args: Parameters<Operations[Name]>): Outcome<Name> {
    return this.#ask({ kind: "call", name, args }) as Outcome<Name>;
  }

  /** Copies bytes into the instance's memory: straight there when it is shared, and else by way of the leader. */
  write(address: number, bytes: Uint8Array): void {
    if (this.#shared) {
      new Uint8Array(this.#shared.memory.buffer, address, bytes.length).set(bytes);
    } else {
      const copy = bytes.slice();
      this.#ask({ kind: "call", name: "write", args: [address, copy] }, [copy.buffer]).catch(() => {});
    }
  }

  /** The pool's progress since the last look, if it made any. */
  takeProgress(): Progress | undefined {
    const word = this.#shared && Atomics.exchange(this.#shared.signals, Signal.progress, 0);
    return word ? decodeProgress(word) : undefined;
  }

  /** Raises or lowers the flag that running operations poll. The one-thread build cannot see it. */
  setCancelled(cancelled: boolean): void {
    if (this.#shared) Atomics.store(this.#shared.signals, Signal.cancelled, Number(cancelled));
  }

  hold(held: boolean): void {
    for (const worker of this.#workers) worker.hold(held);
  }

  end(reason: Error = new HermeshError("crashed", "the workers were replaced")): void {
    this.#ended ??= reason;
    // Browsers let a busy worker run on for a while, so the survivors of a trap are told to stop too.
    this.setCancelled(true);
    this.#shared = undefined;
    for (const worker of this.#workers.splice(0)) worker.end();
    for (const { reject } of this.#waiting.splice(0)) reject(reason);
  }

  #ask(message: ToWorker, transfer?: ArrayBuffer[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      this.#workers[0].post(message, transfer);
      this.#waiting.push({ resolve, reject });
    });
  }

  #hear(message: FromWorker): void {
    if (this.#ended) return;
    if (message.kind === "pool") {
      const { memory, receiver, signals } = message;
      this.#shared = { memory, signals: new Uint32Array(memory.buffer, signals, 2) };
      for (const worker of this.#workers.slice(1)) {
        worker.post({ kind: "follow", module: this.#module, memory, receiver });
      }
    } else if (message.kind === "progress") {
      this.onProgress?.(message.progress);
    } else if (message.kind === "result") {
      this.#waiting.shift()?.resolve(message.value);
    } else if (message.kind === "error") {
      this.#waiting.shift()?.reject(new HermeshError(message.code, message.message));
    } else {
      this.trapped = true;
      this.end(new HermeshError("crashed", message.message));
    }
  }
}
