// Takes the place of wasm-bindgen-rayon's helper script, which bundlers break and which hears of no trap in the pool.

import { signals } from "hermesh-door";
import { post } from "./port.js";

interface PoolBuilder {
  receiver(): number;
  /** Blocks until every thread of the pool runs. */
  build(): void;
}

/** Kept from the garbage collector, since the pool's threads have a pointer into it. */
const builders: PoolBuilder[] = [];

export async function startWorkers(_: unknown, memory: WebAssembly.Memory, builder: PoolBuilder): Promise<void> {
  builders.push(builder);
  post({ kind: "pool", memory, receiver: builder.receiver(), signals: signals() });
  // Not from within the call that made the builder.
  await Promise.resolve();
  builder.build();
}
