// Points as discs about one spacing wide. They come in scattered order, so a draft is a prefix, drawn larger.

import type { Box } from "../../geometry/box.ts";
import { CROPPED_POINT, glslColor, glslRamp, MAGNITUDE_RAMP, OUTLINE, PLAIN_POINT } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { type Arrays, Layer } from "./layer.ts";

export interface PointStyle {
  /** The distance between neighbouring points. */
  spacing: number;
  /** The discs' width in spacings: above 1 they merge into a surface, below it the mesh shows between them. */
  width: number;
  /** How far toward the eye they are drawn, in spacings. */
  lift: number;
  colored?: boolean;
  /** Colours the points by their values, from the first to the second. */
  range?: [number, number];
  /** Points outside it are greyed. With `croppedOnly`, those inside it are not drawn. */
  crop?: Box;
  croppedOnly?: boolean;
}

const HUGE = 1e30;
const EVERYWHERE: Box = { min: [-HUGE, -HUGE, -HUGE], max: [HUGE, HUGE, HUGE] };

const material = layerMaterial({
  uniforms: Object.fromEntries(
    ["size", "growth", "lift", "colored", "range", "cropMin", "cropMax", "croppedOnly"].map((name) => [
      name,
      { value: 0 },
    ]),
  ),
  vertexShader: `
    attribute vec3 tint;
    attribute float value;
    uniform float size, growth, lift;
    uniform bool colored, croppedOnly;
    uniform vec2 range;
    uniform vec3 cropMin, cropMax;
    varying vec3 vColor;
    varying float vRound;
    ${glslRamp(MAGNITUDE_RAMP)}
    void main() {
      bool cropped = any(lessThan(position, cropMin)) || any(greaterThan(position, cropMax));
      vColor = cropped ? ${glslColor(CROPPED_POINT)}
        : range.y > range.x ? ramp((value - range.x) / (range.y - range.x))
        : colored ? exposed(tint) : ${glslColor(PLAIN_POINT)};
      vColor = mix(vColor, ${glslColor(OUTLINE)}, lassoed());
      float pixels = clamp(pixelsAcross(size * growth, inView()), 1.3 * pixelRatio, 7.0 * pixelRatio);
      gl_PointSize = cropped ? pixelRatio : pixels;
      vRound = step(3.0, gl_PointSize);
      bool hidden = beyondCut() > 0.0 || (!cropped && croppedOnly);
      gl_Position = hidden ? vec4(2.0, 2.0, 2.0, 1.0) : projectionMatrix * lifted(inView(), lift);
    }`,
  fragmentShader: `
    varying vec3 vColor;
    varying float vRound;
    void main() {
      if (vRound * length(gl_PointCoord - 0.5) > 0.5) discard;
      gl_FragColor = vec4(vColor, 1.0);
    }`,
});

export class PointLayer extends Layer {
  /** How many points there are in all, of which the layer holds a sample. */
  private readonly total: number;

  constructor(sample: Arrays, total: number) {
    super("points", sample, material);
    this.total = total;
  }

  styled({ spacing, width, lift, colored, range, crop = EVERYWHERE, croppedOnly }: PointStyle): this {
    this.uniforms = {
      size: spacing * width,
      lift: spacing * lift,
      colored: colored === true && this.object.geometry.hasAttribute("tint"),
      range: range ?? [0, 0],
      cropMin: crop.min,
      cropMax: crop.max,
      croppedOnly: croppedOnly === true,
    };
    return this;
  }

  override selectSlice(first: number, end: number): void {
    super.selectSlice(first, end);
    this.uniforms.growth = Math.sqrt(this.total / this.primitives);
  }

  override selectDraft(budget: number): boolean {
    super.selectSlice(0, budget);
    this.uniforms.growth = Math.sqrt(this.total / Math.min(budget, this.primitives));
    return true;
  }
}
