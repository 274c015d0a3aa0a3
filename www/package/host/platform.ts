// What differs between a browser and Node.

import type { FromWorker, ToWorker } from "../protocol.js";
import type { Source } from "../types.js";

/** A worker, of either platform. */
export interface Thread {
  post(message: ToWorker, transfer?: ArrayBuffer[]): void;
  /** Whether it keeps a Node process alive. */
  hold(held: boolean): void;
  end(): void;
}

/** Node's modules are asked for at run time, so that bundlers have none to resolve. */
const node = typeof Worker === "undefined" ? globalThis.process : undefined;

/** Why there can be no shared memory. WebKitGTK has none even in an isolated page. */
export function sharingObstacle(): "not-isolated" | "memory-refused" | undefined {
  if (node === undefined && !globalThis.crossOriginIsolated) return "not-isolated";
  return typeof SharedArrayBuffer === "undefined" ? "memory-refused" : undefined;
}

/** In pages of 64 KiB: 4 GiB, and then less, since phones refuse to set that much aside. */
export const MAXIMA = [65_536, 32_768, 16_384, 8192];
/** Enough for the module's stack and constants. */
const FIRST_PAGES = 48;

/** The largest shared memory that the system grants, if any. */
export function sharedMemory(): { memory: WebAssembly.Memory; pages: number } | undefined {
  for (const pages of MAXIMA) {
    try {
      return { memory: new WebAssembly.Memory({ initial: FIRST_PAGES, maximum: pages, shared: true }), pages };
    } catch {
      // The next one is smaller.
    }
  }
  return undefined;
}

export function cores(): number {
  return node?.getBuiltinModule("node:os").availableParallelism() ?? (navigator.hardwareConcurrency || 1);
}

/** For a bundler that leaves the package's files behind. */
export const MISSING_FILES =
  "With a bundler such as esbuild, make an ES module, and copy node_modules/hermesh/hermesh-* beside it";

export async function compile(threaded: boolean): Promise<WebAssembly.Module> {
  // Bundlers find these files only where each address is spelt out.
  const address = threaded
    ? new URL("./hermesh-threads.wasm", import.meta.url)
    : new URL("./hermesh-single.wasm", import.meta.url);
  if (node) return WebAssembly.compile(new Uint8Array(node.getBuiltinModule("node:fs").readFileSync(address)));
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} gave status ${response.status}`);
  return response.headers.get("Content-Type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

export function spawn(threaded: boolean, hear: (message: FromWorker) => void): Thread {
  const fail = (message: string): void => hear({ kind: "trap", message });
  if (node) {
    const { fileURLToPath } = node.getBuiltinModule("node:url");
    const folder = node.getBuiltinModule("node:path").dirname(fileURLToPath(import.meta.url));
    const script = `${folder}/hermesh-${threaded ? "threads" : "single"}.js`;
    // The parent's flags, such as --input-type, may not suit a worker.
    const worker = new (node.getBuiltinModule("node:worker_threads").Worker)(script, { execArgv: [] });
    worker.on("message", hear).on("error", (error) => fail(String(error)));
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      hold: (held) => (held ? worker.ref() : worker.unref()),
      end: () => void worker.terminate(),
    };
  }
  const worker = threaded
    ? new Worker(new URL("./hermesh-threads.js", import.meta.url), { type: "module" })
    : new Worker(new URL("./hermesh-single.js", import.meta.url), { type: "module" });
  worker.onmessage = (event) => hear(event.data);
  worker.onmessageerror = () => fail("a worker's message was lost");
  worker.onerror = (event) => {
    event.preventDefault();
    fail(event.message ?? "a worker's script did not load");
  };
  return {
    post: (message, transfer = []) => worker.postMessage(message, transfer),
    hold: () => {},
    end: () => worker.terminate(),
  };
}

/** A file in a form that a worker can read without waiting. Only browsers' workers can read a Blob so. */
export async function portable(source: Source): Promise<Blob | Uint8Array> {
  if (source instanceof Blob) return node ? new Uint8Array(await source.arrayBuffer()) : source;
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  const bytes = new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  // Posting a view would copy the whole of its buffer.
  return bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice();
}

/** A timer that does not keep a Node process alive. Returns what cancels it. */
export function later(milliseconds: number, action: () => void): () => void {
  const timer = setTimeout(action, milliseconds);
  if (node) timer.unref();
  return () => clearTimeout(timer);
}
