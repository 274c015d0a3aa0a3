// A scan under one crop box, with the package's open model of it. Other settings reuse its index and normals.

import { type Cloud, type Mesh, Model, type Options, type ReconstructOptions, type Update } from "hermesh";
import type { Box } from "../geometry/box.ts";
import { PageError } from "../state/notices.ts";
import { pointsWithin, type Scan } from "./scan.ts";

type Watching = Pick<ReconstructOptions, "signal" | "onProgress" | "onPreview">;

const NEVER = new AbortController().signal;

export class Bench {
  /** One model is open at a time, since two large ones would not fit. The others open again when they are needed. */
  private static open?: { bench: Bench; model: Model; hasSurface: boolean };
  readonly scan: Scan;
  /** In world coordinates. */
  readonly crop?: Box;
  private options: Options = {};

  constructor(scan: Scan, crop: Box | undefined) {
    this.scan = scan;
    this.crop = crop;
  }

  suits(scan: Scan, crop: Box | undefined): boolean {
    return scan === this.scan && JSON.stringify(crop) === JSON.stringify(this.crop);
  }

  async reconstruct(options: Options, watching: Watching): Promise<Mesh> {
    const open = Bench.open?.bench === this ? Bench.open : await this.openModel(watching.signal);
    // A guess from other points than the view's might be another axis than the one on screen.
    const up = options.up ?? (this.crop || this.scan.added.length > 0 ? this.scan.up : undefined);
    const mesh = await open.model.reconstruct({ ...options, up, ...watching });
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
  async add(further: Scan, whole: Scan, watching: Watching): Promise<{ bench: Bench; mesh: Mesh; update: Update }> {
    const cloud = await this.pointsOf(further, watching.signal);
    const model = await this.model(watching);
    const bench = new Bench(whole, this.crop);
    bench.options = this.options;
    Bench.open = { bench, model, hasSurface: true };
    const update = await model.addPoints(cloud, watching);
    return { bench, update, mesh: await model.mesh(watching) };
  }

  private async pointsOf(scan: Scan, signal = NEVER): Promise<Cloud> {
    const cloud = await pointsWithin(scan, this.crop, signal);
    signal.throwIfAborted();
    if (cloud.positions.length > 0) return cloud;
    throw new PageError(`${scan.name}: no point lies inside the crop box.`, "Widen the box, or switch Crop off.");
  }

  private async openModel(signal?: AbortSignal): Promise<NonNullable<typeof Bench.open>> {
    const model = new Model(await this.pointsOf(this.scan, signal));
    Bench.open?.model.close();
    Bench.open = { bench: this, model, hasSurface: false };
    return Bench.open;
  }
}
