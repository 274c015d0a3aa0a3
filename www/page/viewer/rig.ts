// The camera, and the ways to move it: mouse, touch and keys.

import type { Vec3 } from "hermesh";
import { Box3, MOUSE, PerspectiveCamera, TOUCH, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { type Box, clamp } from "../geometry/box.ts";
import { levelFrame } from "../geometry/frame.ts";

/** What the camera frames. */
export interface Subject {
  bounds: Box;
  /** A sample of the points, for a fit that is tighter than the box. */
  points: Float32Array;
  /** How steeply to look down on it at first, as a slope. */
  steepness: number;
}

const FIELD_OF_VIEW = 32;
/** The share of the view that a fitted subject fills at most. */
const FILL = { width: 0.88, height: 0.8 };
/** Kept clear above and below it. */
const TOOLBAR_PIXELS = 54;
const HOME_TURN = 0.3;
/** A mean normal longer than this belongs to a scan from one side. */
const ONE_SIDED = 0.25;
const KEY_TURN = Math.PI / 18;
const KEY_PAN_PIXELS = 40;
const KEY_ZOOM = 0.8;
export const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** These stand in for the arrows, which a tool takes for its crosshair. */
const LETTERS: Record<string, string | undefined> = { a: "ArrowLeft", d: "ArrowRight", w: "ArrowUp", s: "ArrowDown" };

export class Rig {
  readonly camera = new PerspectiveCamera(FIELD_OF_VIEW);
  /** Whether the view is still the first one, which a better guess may replace. */
  untouched = false;
  private readonly canvas: HTMLCanvasElement;
  private readonly onChange: () => void;
  private controls: OrbitControls;
  private subject?: Subject;
  private readonly box = new Box3();
  /** Whether the view is still the fitted one, and so should stay fitted when the canvas changes size. */
  private fitted = false;
  private dragTurns = true;

  constructor(canvas: HTMLCanvasElement, onChange: () => void) {
    this.canvas = canvas;
    this.onChange = onChange;
    this.controls = this.connect();
    canvas.addEventListener("keydown", (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.press(event)) event.preventDefault();
    });
  }

  get target(): Vector3 {
    return this.controls.target;
  }

  /** Gives a function that brings the camera back to where it is now. */
  bookmark(): () => void {
    const [position, target, up] = [this.camera.position.clone(), this.target.clone(), this.camera.up.toArray()];
    const { fitted, untouched } = this;
    return () => {
      this.level(up);
      this.camera.position.copy(position);
      this.target.copy(target);
      this.controls.update();
      this.fitted = fitted;
      this.untouched = untouched;
    };
  }

  /** Keeps the camera where it is. `reach` holds everything that may be drawn. */
  setSubject(subject: Subject, reach: Box): void {
    this.subject = subject;
    this.box.set(new Vector3(...reach.min), new Vector3(...reach.max));
    this.changed();
  }

  /** Makes `up` point up in the view. The camera keeps its place and its aim. */
  level(up: Vec3): void {
    const [position, target] = [this.camera.position.clone(), this.target.clone()];
    this.camera.up.set(...up);
    // The controls read the up direction once, when they are made.
    this.controls.dispose();
    this.controls = this.connect();
    this.camera.position.copy(position);
    this.target.copy(target);
    this.controls.update();
    this.changed();
  }

  /** Whether the left button and one finger turn the view. Otherwise they are left to a tool. */
  setDragTurns(turns: boolean): void {
    this.dragTurns = turns;
    this.assignDrag(this.controls);
  }

  private assignDrag(controls: OrbitControls): void {
    controls.mouseButtons.LEFT = this.dragTurns ? MOUSE.ROTATE : null;
    controls.touches.ONE = this.dragTurns ? TOUCH.ROTATE : null;
  }

  /**
   * Stands the subject upright, and looks at it from the front, a little to the right and above. A subject whose
   * mean normal `faces` clearly another way is looked at from there instead.
   */
  home(up: Vec3, faces: Vec3 = [0, 0, 0]): void {
    this.level(up);
    // With Z up the front is toward −Y, with Y up toward Z, and with Y down toward −Z.
    const front = new Vector3(...levelFrame(up)[1]).negate();
    const level = new Vector3(...faces).projectOnPlane(this.camera.up);
    if (level.length() > ONE_SIDED && level.angleTo(front) > Math.PI / 3) front.copy(level).normalize();
    front.applyAxisAngle(this.camera.up, HOME_TURN);
    this.fit(front.addScaledVector(this.camera.up, this.subject?.steepness ?? 0));
    this.untouched = true;
  }

  /** Fills the view with the subject, seen from `direction`. */
  fit(direction = this.camera.position.clone().sub(this.target)): void {
    if (!this.subject) return;
    const { bounds, points } = this.subject;
    const box = new Box3(new Vector3(...bounds.min), new Vector3(...bounds.max));
    box.getCenter(this.target);
    this.camera.position.copy(this.target).add(direction.normalize());
    this.camera.lookAt(this.target);
    const toView = this.camera.quaternion.clone().invert();
    const slope = Math.tan((FIELD_OF_VIEW * Math.PI) / 360);
    const wide = slope * this.camera.aspect * FILL.width;
    const high = slope * clamp(1 - (2 * TOOLBAR_PIXELS) / this.canvas.clientHeight, 0.6, FILL.height);
    // Each side of the view's pyramid is pushed out until it has passed every point.
    let [left, right, below, above] = Array<number>(4).fill(Number.NEGATIVE_INFINITY);
    const point = new Vector3();
    for (let at = 0; at < points.length; at += 3) {
      if (!box.containsPoint(point.fromArray(points, at))) continue;
      const { x, y, z } = point.sub(this.target).applyQuaternion(toView);
      left = Math.max(left, z * wide - x);
      right = Math.max(right, z * wide + x);
      below = Math.max(below, z * high - y);
      above = Math.max(above, z * high + y);
    }
    const distance = Math.max((left + right) / wide, (below + above) / high) / 2;
    if (distance > 0)
      this.target.add(
        point
          .set(right - left, above - below, 0)
          .applyQuaternion(this.camera.quaternion)
          .divideScalar(2),
      );
    this.camera.position
      .copy(this.target)
      .addScaledVector(direction, distance > 0 ? distance : 2 * box.min.distanceTo(box.max) || 1);
    const { untouched } = this;
    this.controls.update();
    this.changed();
    this.fitted = true;
    this.untouched = untouched;
  }

  close(): void {
    this.controls.dispose();
  }

  resize(aspect: number): void {
    this.camera.aspect = aspect;
    if (this.fitted) this.fit();
    else this.changed();
  }

  private connect(): OrbitControls {
    const controls = new OrbitControls(this.camera, this.canvas);
    controls.zoomToCursor = true;
    this.assignDrag(controls);
    controls.addEventListener("change", () => {
      this.fitted = false;
      this.untouched = false;
      this.changed();
    });
    return controls;
  }

  /** Draws the depth range around the scan, which keeps its precision at any scale. */
  private changed(): void {
    const size = (!this.box.isEmpty() && this.box.min.distanceTo(this.box.max)) || 1;
    const gap = this.box.isEmpty() ? 0 : this.box.distanceToPoint(this.camera.position);
    this.controls.minDistance = size / 5000;
    this.controls.maxDistance = size * 40;
    this.camera.near = Math.max(gap / 3, this.camera.position.distanceTo(this.target) / 200, size / 1e6);
    this.camera.far = gap + 4 * size;
    this.camera.updateProjectionMatrix();
    this.camera.updateMatrixWorld();
    this.onChange();
  }

  private press({ key, shiftKey }: KeyboardEvent): boolean {
    const arrow = ARROWS[LETTERS[key.toLowerCase()] ?? key];
    if (arrow && shiftKey) this.controls.pan(arrow[0] * KEY_PAN_PIXELS, arrow[1] * KEY_PAN_PIXELS);
    else if (arrow?.[0]) this.controls.rotateLeft(arrow[0] * KEY_TURN);
    else if (arrow) this.controls.rotateUp(arrow[1] * KEY_TURN);
    else if (key === "+" || key === "=") this.controls.dollyIn(KEY_ZOOM);
    else if (key === "-") this.controls.dollyOut(KEY_ZOOM);
    else if (key.toLowerCase() === "f") this.fit();
    else return false;
    return true;
  }
}
