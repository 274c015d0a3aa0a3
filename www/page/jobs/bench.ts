// A scan, with the package's open model of it, which reuses what a change of settings leaves alone.

import { type Cloud, type Mesh, Model, type Options, type ReconstructOptions, type Update } from "hermesh";
import type { Scan } from "./scan.ts";

type Watching = Pick<ReconstructOptions, "signal" | "onProgress" | "onPreview">;

export class Bench {
  /** One model is open at a time, since two large ones would not fit. The others open again when they are needed. */
  private static open?: { bench: Bench; model: Model; hasSurface: boolean };
  readonly scan: Scan;
  private options: Options = {};

  constructor(scan: Scan) {
    this.scan = scan;
  }

  async reconstruct(options: Options, watching: Watching): Promise<Mesh> {
    const open = Bench.open?.bench === this ? Bench.open : this.openModel();
    const mesh = await open.model.reconstruct({ ...options, ...watching });
    open.hasSurface = true;
    this.options = options;
    return mesh;
  }

  /** The model, as the last reconstruction left it. */
  async model(watching: Watching): Promise<Model> {
    while (Bench.open?.bench !== this || !Bench.open.hasSurface) await this.reconstruct(this.options, watching);
    return Bench.open.model;
  }

  /** Adds `further` to the model, which passes to a bench for `whole`: both scans together. */
  async add(further: Cloud, whole: Scan, watching: Watching): Promise<{ bench: Bench; mesh: Mesh; update: Update }> {
    const model = await this.model(watching);
    const bench = new Bench(whole);
    bench.options = this.options;
    Bench.open = { bench, model, hasSurface: true };
    const update = await model.addPoints(further, watching);
    return { bench, update, mesh: await model.mesh(watching) };
  }

  private openModel(): NonNullable<typeof Bench.open> {
    const model = new Model(this.scan.cloud);
    Bench.open?.model.close();
    Bench.open = { bench: this, model, hasSurface: false };
    return Bench.open;
  }
}
