import { HermeshError } from "./errors.js";
import type { Engine } from "./host/engine.js";
import { meshWithPreview } from "./host/preview.js";
import { enqueue, type Job, type Needs } from "./host/queue.js";
import { send } from "./host/shapes.js";
import type { Abortable, Centers, Cloud, Mesh, Options, ReconstructOptions, Update, Watchable } from "./types.js";

/** The twin of a model in an engine's memory. */
interface Twin {
  engine: Engine;
  id: number;
  /** It holds the surface of the last `reconstruct` that succeeded, and the clouds added since. */
  current: boolean;
}

/** Frees the twins of models that were collected without `close`. As a job, it lets the engine retire afterwards. */
const abandoned = new FinalizationRegistry<Twin>((twin) => {
  if (twin.engine.alive) enqueue({}, async () => free(twin)).catch(() => {});
});

/** An engine that was replaced refuses the call, and has nothing left to free. */
function free(twin: Twin): void {
  abandoned.unregister(twin);
  twin.engine.openModels--;
  twin.engine.call("closeModel", twin.id).catch(() => {});
}

/**
 * A reconstruction that stays open. A call that fails or is aborted leaves it as it was.
 *
 * It keeps references to its clouds, and rebuilds itself from them if the workers were replaced. Leave their arrays
 * unchanged until `close`.
 */
export class Model {
  #clouds: Cloud[];
  /** The last `reconstruct` that succeeded: its settings, and how many of the clouds it covered. */
  #built?: { settings: Options; clouds: number };
  #twin?: Twin;
  #closed = false;

  /** Does no work yet. */
  constructor(cloud: Cloud) {
    this.#clouds = [cloud];
  }

  /**
   * Meshes all the points so far. The index and the normals are reused unless points were added, or `normals`,
   * `viewpoint`, `up`, `subject` or `crop` changed, or `method` changed to or from `auto`. The surface is reused too
   * if only the options from `minPiece` to `size` changed. A preview shows the first cloud alone.
   */
  async reconstruct(options: ReconstructOptions = {}): Promise<Mesh> {
    this.#checkOpen();
    return meshWithPreview(this.#clouds[0], options, async (job, settings) => {
      const twin = this.#twin?.engine === job.engine ? this.#twin : await this.#open(job, this.#clouds);
      twin.current = false;
      const mesh = await job.watch("reconstructModel", twin.id, settings);
      this.#built = { settings, clouds: this.#clouds.length };
      twin.current = true;
      return mesh;
    });
  }

  /**
   * Adds a cloud of any origin, and recomputes only the blocks that it reaches. Cells may only get finer, and the
   * tuning and the existing centres stay frozen until the next `reconstruct`. Call `mesh` for the result.
   */
  async addPoints(cloud: Cloud, { signal, onProgress }: Watchable = {}): Promise<Update> {
    return this.#withSurface({ signal, onProgress, name: cloud?.name }, async (job, twin) => {
      await send(job, cloud);
      try {
        const update = await job.watch("addPoints", twin.id);
        this.#clouds.push(cloud);
        return update;
      } catch (error) {
        // An abort can overtake an update that succeeded, and the twin would then hold points that the model lacks.
        if (job.aborted) this.#forget();
        throw error;
      }
    });
  }

  /** The current surface, with the points that were added. */
  async mesh({ signal, onProgress }: Watchable = {}): Promise<Mesh> {
    return this.#withSurface({ signal, onProgress }, (job, twin) => job.watch("mesh", twin.id));
  }

  /** The centres of the current field. */
  async centers({ signal }: Abortable = {}): Promise<Centers> {
    return this.#withSurface({ signal }, (job, twin) => job.call("centers", twin.id));
  }

  /**
   * The field at points relative to the first cloud's origin. It is about the signed distance to the surface,
   * positive outside, and NaN beyond every support.
   */
  async fieldAt(positions: Float32Array, { signal }: Abortable = {}): Promise<Float32Array> {
    return this.#withSurface({ signal }, async (job, twin) => {
      await send(job, { positions });
      return job.call("fieldAt", twin.id);
    });
  }

  /**
   * Frees the model's memory once the calls made so far have ended. Later calls are errors. A model that is dropped
   * without this is freed only when it is garbage-collected.
   */
  close(): void {
    this.#closed = true;
    const release = async (): Promise<void> => this.#forget();
    enqueue({}, release)
      .catch(() => {})
      .then(() => this.#clouds.splice(0));
  }

  #checkOpen(): void {
    if (this.#closed) throw new HermeshError("invalid-option", "the model is closed");
  }

  #withSurface<Result>(needs: Needs, work: (job: Job, twin: Twin) => Promise<Result>): Promise<Result> {
    this.#checkOpen();
    return enqueue(needs, async (job) => work(job, await this.#restore(job)));
  }

  /** A current twin. If there is none, this repeats the calls that made the last one. */
  async #restore(job: Job): Promise<Twin> {
    if (!this.#built) throw new HermeshError("invalid-option", "the model has no surface yet: reconstruct it first");
    let twin = this.#twin?.engine === job.engine ? this.#twin : undefined;
    if (twin?.current) return twin;
    const added = this.#clouds.slice(this.#built.clouds);
    if (!twin || added.length > 0) twin = await this.#open(job, this.#clouds.slice(0, this.#built.clouds));
    try {
      await job.watch("reconstructModel", twin.id, this.#built.settings);
      for (const cloud of added) {
        await send(job, cloud);
        await job.watch("addPoints", twin.id);
      }
    } catch (error) {
      if (added.length > 0) this.#forget();
      throw error;
    }
    twin.current = true;
    return twin;
  }

  async #open(job: Job, clouds: Cloud[]): Promise<Twin> {
    this.#forget();
    for (const cloud of clouds) await send(job, cloud);
    this.#twin = { engine: job.engine, id: await job.engine.call("openModel"), current: false };
    job.engine.openModels++;
    abandoned.register(this, this.#twin, this.#twin);
    return this.#twin;
  }

  #forget(): void {
    if (this.#twin) free(this.#twin);
    this.#twin = undefined;
  }
}
