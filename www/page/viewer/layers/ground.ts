// The ground that a heap is measured against, as a grid that shows through whatever lies on it.

import type { Vec3 } from "hermesh";
import { DoubleSide } from "three";
import { levelFrame } from "../../geometry/frame.ts";
import { GROUND, glslColor } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { type Arrays, Layer } from "./layer.ts";

const material = layerMaterial({
  side: DoubleSide,
  forceSinglePass: true,
  transparent: true,
  depthTest: false,
  depthWrite: false,
  uniforms: { east: { value: [0, 0, 0] }, north: { value: [0, 0, 0] } },
  vertexShader: `
    uniform vec3 east, north;
    varying vec2 vPlan;
    void main() {
      vPlan = vec2(dot(position, east), dot(position, north));
      gl_Position = projectionMatrix * inView();
    }`,
  fragmentShader: `
    varying vec2 vPlan;
    void main() {
      vec2 pixelsToLine = abs(fract(vPlan + 0.5) - 0.5) / max(fwidth(vPlan), 1e-6);
      float line = 1.0 - smoothstep(0.0, 1.0, min(pixelsToLine.x, pixelsToLine.y));
      gl_FragColor = vec4(${glslColor(GROUND)}, 0.45 * line);
    }`,
});

/** `width` is that of the grid's squares. */
export function groundLayer(ground: Arrays, up: Vec3, width: number): Layer {
  const layer = new Layer("triangles", ground, material);
  const [east, north] = levelFrame(up).map((along) => along.map((part) => part / width));
  layer.uniforms = { east, north };
  return layer;
}
