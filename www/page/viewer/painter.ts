// Decides when to draw, and how much. Nothing is drawn unless something changed. While changes keep coming, each
// frame is a draft that fits the GPU's measured budget. Once they stop, the full frame is built off screen in
// slices, each waiting for the one before, so that a slow GPU never holds up the page and a new change cuts in.

import { DepthTexture, type PerspectiveCamera, Scene, type WebGLRenderer, WebGLRenderTarget } from "three";
import { clamp } from "../geometry/box.ts";
import type { Layer } from "./layers/layer.ts";
import { Screen } from "./screen.ts";
import { shared } from "./shared.ts";

/** Changes closer together than this are one movement. */
const REST_MS = 160;
/** A draft slower than the first shrinks the budget, and one faster than the second grows it. */
const [SLOW_MS, FAST_MS] = [60, 25];
const BUDGETS_PER_SLICE = 2;
/** Firefox refuses to draw more at once. A triangle has three. */
const MOST_INDICES = 30_000_000;
/** Primitives a frame. */
const BUDGET = { least: 50_000, software: 80_000, hardware: 3_000_000, most: MOST_INDICES / 3 / BUDGETS_PER_SLICE };
/** A single change waits for a full frame of up to this many budgets, rather than flash a draft first. */
const PATIENCE = 10;

function isSoftware(gl: WebGL2RenderingContext): boolean {
  const info = gl.getExtension("WEBGL_debug_renderer_info");
  return /swiftshader|llvmpipe|software|basic render/i.test(
    String(gl.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER)),
  );
}

function frameBuffer(samples: number): WebGLRenderTarget {
  return new WebGLRenderTarget(1, 1, { samples, depthTexture: new DepthTexture(1, 1) });
}

export class Painter {
  readonly screen = new Screen();
  private readonly renderer: WebGLRenderer;
  private readonly gl: WebGL2RenderingContext;
  private readonly camera: PerspectiveCamera;
  private readonly scene = new Scene();
  private readonly stillFrame: WebGLRenderTarget;
  private readonly draftFrame: WebGLRenderTarget;
  private layers: Layer[] = [];
  private budget: number;
  private scheduled = false;
  private changedAt = Number.NEGATIVE_INFINITY;
  private moving = false;
  private next: "nothing" | "start" | "slice" = "nothing";
  /** Primitives of the full frame that are drawn already. */
  private drawn = 0;
  private inFlight?: { fence: WebGLSync; since: number; draft: boolean };

  constructor(renderer: WebGLRenderer, camera: PerspectiveCamera) {
    this.renderer = renderer;
    this.gl = renderer.getContext() as WebGL2RenderingContext;
    this.camera = camera;
    const software = isSoftware(this.gl);
    this.budget = software ? BUDGET.software : BUDGET.hardware;
    this.stillFrame = frameBuffer(devicePixelRatio < 2 ? 4 : 0);
    this.draftFrame = software ? frameBuffer(0) : this.stillFrame;
    renderer.autoClear = false;
    renderer.sortObjects = false;
  }

  /** Layers are drawn in this order. Those no longer listed give up their GPU memory. */
  setLayers(layers: Layer[]): void {
    for (const layer of this.layers) if (!layers.includes(layer)) layer.release();
    this.layers = layers;
    this.scene.clear();
    for (const layer of layers) this.scene.add(layer.object);
    this.invalidate();
  }

  resize(width: number, height: number): void {
    shared.pixelRatio.value = Math.min(devicePixelRatio, 2);
    this.renderer.setDrawingBufferSize(width, height, shared.pixelRatio.value);
    const { x, y } = this.renderer.getDrawingBufferSize(shared.viewport.value);
    this.stillFrame.setSize(x, y);
    this.draftFrame.setSize(x, y);
    this.invalidate();
  }

  invalidate(): void {
    this.next = "start";
    this.renderer.domElement.ariaBusy = "true";
    this.schedule();
  }

  /** Forgets the work that a lost context took with it. */
  restart(): void {
    this.inFlight = undefined;
    this.invalidate();
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    requestAnimationFrame(() => {
      this.scheduled = false;
      if (!this.gl.isContextLost()) this.step();
    });
  }

  private step(): void {
    if (this.gpuIsIdle()) {
      if (this.next === "nothing") {
        this.renderer.domElement.ariaBusy = "false";
        return;
      }
      if (this.next === "start") this.start();
      else if (performance.now() - this.changedAt > REST_MS || !this.moving) this.drawSlice();
    }
    this.schedule();
  }

  private get primitives(): number {
    return this.layers.reduce((sum, layer) => sum + layer.primitives, 0);
  }

  private start(): void {
    this.moving = performance.now() - this.changedAt < REST_MS;
    this.changedAt = performance.now();
    this.next = "slice";
    this.drawn = 0;
    const wanted = this.moving || this.primitives > PATIENCE * this.budget;
    if (wanted && this.layers.every((layer) => layer.selectDraft(Math.round(this.budget)))) {
      this.draw(this.draftFrame, true, true);
      this.fence(true);
    } else {
      this.drawSlice();
    }
  }

  private drawSlice(): void {
    const first = this.drawn;
    this.drawn += Math.round(BUDGETS_PER_SLICE * this.budget);
    let offset = 0;
    for (const layer of this.layers) {
      layer.selectSlice(first - offset, this.drawn - offset);
      offset += layer.primitives;
    }
    const last = this.drawn >= offset;
    this.draw(this.stillFrame, first === 0, last);
    this.fence(false);
    if (last) this.next = "nothing";
  }

  private draw(frame: WebGLRenderTarget, clear: boolean, present: boolean): void {
    // Views of different sizes share the uniform.
    shared.viewport.value.set(frame.width, frame.height);
    this.renderer.setRenderTarget(frame);
    if (clear) {
      // The last layer may have left depth writes off, which would keep the old depths.
      this.renderer.state.buffers.depth.setMask(true);
      this.renderer.clear();
    }
    this.renderer.render(this.scene, this.camera);
    if (present) this.screen.present(this.renderer, frame, this.camera);
  }

  private fence(draft: boolean): void {
    const fence = this.gl.fenceSync(this.gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    this.gl.flush();
    if (fence) this.inFlight = { fence, since: performance.now(), draft };
  }

  private gpuIsIdle(): boolean {
    if (!this.inFlight) return true;
    const { fence, since, draft } = this.inFlight;
    if (this.gl.getSyncParameter(fence, this.gl.SYNC_STATUS) === this.gl.UNSIGNALED) return false;
    this.gl.deleteSync(fence);
    this.inFlight = undefined;
    // Time spent waiting for the GPU is no rest: the change that is waiting may be part of a movement.
    if (this.next === "start") this.changedAt = performance.now();
    const took = performance.now() - since;
    const factor = took > SLOW_MS ? 0.7 : took < FAST_MS && this.primitives > this.budget ? 1.2 : 1;
    if (draft) this.budget = clamp(this.budget * factor, BUDGET.least, BUDGET.most);
    return true;
  }
}
