// The 3D view: a canvas, its camera and its painter.

import { signal } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { Matrix4, type Ray, Raycaster, Vector2, Vector3, WebGLRenderer } from "three";
import type { Axis } from "../geometry/box.ts";
import type { Sight, Vec2 } from "../geometry/lasso.ts";
import { Painter } from "./painter.ts";
import { Rig } from "./rig.ts";
import { shared } from "./shared.ts";

export interface Cut {
  axis: Axis;
  level: number;
}

export class Viewer {
  readonly painter: Painter;
  readonly rig: Rig;
  /** Counts the camera's moves, for whatever is placed over the canvas. */
  readonly moves = signal(0);
  /** Whether the browser has taken the WebGL context away. */
  readonly lost = signal(false);
  readonly canvas: HTMLCanvasElement;
  private readonly renderer: WebGLRenderer;
  private readonly sizeWatcher = new ResizeObserver(() => this.resize());
  private cut?: Cut;

  /** Gives nothing where the browser has no WebGL2. */
  static create(canvas: HTMLCanvasElement): Viewer | undefined {
    // The kept buffer lets "Save image" work on a canvas that is not redrawn.
    const context = canvas.getContext("webgl2", { antialias: false, depth: false, preserveDrawingBuffer: true });
    return context ? new Viewer(canvas, new WebGLRenderer({ canvas, context, alpha: true })) : undefined;
  }

  private constructor(canvas: HTMLCanvasElement, renderer: WebGLRenderer) {
    this.canvas = canvas;
    this.renderer = renderer;
    renderer.setClearColor(0, 0);
    this.rig = new Rig(canvas, () => {
      this.setCut(this.cut);
      this.moves.value = this.moves.peek() + 1;
    });
    this.painter = new Painter(renderer, this.rig.camera);
    this.sizeWatcher.observe(canvas);
    // three.js asks for the context back, and uploads everything again from the arrays that it keeps.
    canvas.addEventListener("webglcontextlost", () => {
      this.lost.value = true;
    });
    canvas.addEventListener("webglcontextrestored", () => {
      this.lost.value = false;
      renderer.setClearColor(0, 0);
      this.painter.restart();
    });
  }

  /** Gives the context back, since a browser grants only a few. */
  close(): void {
    this.sizeWatcher.disconnect();
    this.rig.close();
    this.painter.setLayers([]);
    this.renderer.dispose();
    this.renderer.forceContextLoss();
  }

  /** Cuts away whichever side of the plane the camera is on, so that the section always shows. */
  setCut(cut: Cut | undefined): void {
    this.cut = cut;
    const plane = shared.cut.value.set(0, 0, 0, 0);
    if (cut) {
      const side = this.rig.camera.position.getComponent(cut.axis) > cut.level ? 1 : -1;
      plane.setComponent(cut.axis, side).setW(-side * cut.level);
    }
    this.painter.invalidate();
  }

  /** Where a point lies on the canvas, in CSS pixels. Nothing when it is behind the camera. */
  project(point: Vec3): Vec2 | undefined {
    const { camera } = this.rig;
    const place = new Vector3(...point).applyMatrix4(camera.matrixWorldInverse);
    if (place.z >= 0) return undefined;
    const { x, y } = place.applyMatrix4(camera.projectionMatrix);
    return this.toPixel([x, y]);
  }

  /** Takes a place in the view, which runs from −1 to 1 both ways, to CSS pixels. */
  toPixel([x, y]: Vec2): Vec2 {
    return [((1 + x) / 2) * this.canvas.clientWidth, ((1 - y) / 2) * this.canvas.clientHeight];
  }

  fromPixel([x, y]: Vec2): Vec2 {
    return [(2 * x) / this.canvas.clientWidth - 1, 1 - (2 * y) / this.canvas.clientHeight];
  }

  rayThrough(pixel: Vec2): Ray {
    const caster = new Raycaster();
    caster.setFromCamera(new Vector2(...this.fromPixel(pixel)), this.rig.camera);
    return caster.ray;
  }

  sight(): Sight {
    const { projectionMatrix, matrixWorldInverse } = this.rig.camera;
    const rows = new Matrix4().multiplyMatrices(projectionMatrix, matrixWorldInverse).transpose().elements;
    return [...rows.slice(0, 8), ...rows.slice(12)];
  }

  /** Where the line of sight meets a plane, and about how far the view reaches around that place. */
  focusOn({ axis, level }: Cut): { center: Vec3; reach: number } {
    const { camera, target } = this.rig;
    const sight = target.clone().sub(camera.position).normalize();
    const steepness = sight.getComponent(axis);
    const distance = Math.abs((level - camera.position.getComponent(axis)) / (steepness || 1e-9));
    const halfView = distance * Math.tan((camera.fov * Math.PI) / 360) * Math.max(camera.aspect, 1);
    const center = camera.position.clone().addScaledVector(sight, distance).setComponent(axis, level);
    return { center: center.toArray(), reach: (1.2 * halfView) / Math.max(Math.abs(steepness), 0.01) };
  }

  private resize(): void {
    const { clientWidth, clientHeight } = this.canvas;
    if (clientWidth === 0 || clientHeight === 0) return;
    this.painter.resize(clientWidth, clientHeight);
    this.rig.resize(clientWidth / clientHeight);
  }
}
