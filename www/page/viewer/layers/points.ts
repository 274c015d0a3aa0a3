// Points as discs about one spacing wide. They come in scattered order, so a draft is a prefix, drawn larger.

import type { Box } from "../../geometry/box.ts";
import { CROPPED_POINT, DEVIATION, glslColor, glslRamp, MAGNITUDE_RAMP, OUTLINE, PLAIN_POINT } from "../palette.ts";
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
  /** Makes the values signed. Those within it are green, and the others deepen up to the top of `range`. */
  tolerance?: number;
  /** Points outside it are greyed. With `croppedOnly`, those inside it are not drawn. */
  crop?: Box;
  croppedOnly?: boolean;
}

const HUGE = 1e30;
const EVERYWHERE: Box = { min: [-HUGE, -HUGE, -HUGE], max: [HUGE, HUGE, HUGE] };

const material = layerMaterial({
  uniforms: Object.fromEntries(
    ["size", "growth", "lift", "colored", "range", "tolerance", "cropMin", "cropMax", "croppedOnly"].map((name) => [
      name,
      { value: 0 },
    ]),
  ),
  vertexShader: `
    attribute vec3 tint;
    attribute float value;
    uniform float size, growth, lift, tolerance;
    uniform bool colored, croppedOnly;
    uniform vec2 range;
    uniform vec3 cropMin, cropMax;
    varying vec3 vColor;
    varying float vRound;
    ${glslRamp(MAGNITUDE_RAMP)}
    ${glslRamp(DEVIATION.inside, "inside")}
    ${glslRamp(DEVIATION.outside, "outside")}
    vec3 deviating() {
      float beyond = (abs(value) - tolerance) / (range.y - tolerance);
      return beyond <= 0.0 ? ${glslColor(DEVIATION.within)} : value < 0.0 ? inside(beyond) : outside(beyond);
    }
    void main() {
      bool cropped = any(lessThan(position, cropMin)) || any(greaterThan(position, cropMax));
      vColor = cropped ? ${glslColor(CROPPED_POINT)}
        : tolerance > 0.0 ? deviating()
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

/** A layer goes to the GPU when it is first drawn, and one of this many points does not hold the page up. */
const MOST_IN_A_LAYER = 1 << 19;

/** Where a layer's points lie among others. */
interface Share {
  /** How many of the sample come before them. */
  first: number;
  sampled: number;
  /** How many points the sample stands for. */
  total: number;
}

/** Layers for a sample of `total` points. */
export function pointLayersOf({ positions, colors, values }: Arrays, total: number): PointLayer[] {
  const sampled = positions.length / 3;
  return Array.from({ length: Math.ceil(sampled / MOST_IN_A_LAYER) }, (_, at) => {
    const [first, end] = [at * MOST_IN_A_LAYER, (at + 1) * MOST_IN_A_LAYER];
    const part = {
      positions: positions.subarray(3 * first, 3 * end),
      colors: colors?.subarray(3 * first, 3 * end),
      values: values?.subarray(first, end),
    };
    return new PointLayer(part, { first, sampled, total });
  });
}

class PointLayer extends Layer {
  private readonly share: Share;

  constructor(part: Arrays, share: Share) {
    super("points", part, material);
    this.share = share;
  }

  styled({ spacing, width, lift, colored, range, tolerance, crop = EVERYWHERE, croppedOnly }: PointStyle): this {
    this.uniforms = {
      size: spacing * width,
      lift: spacing * lift,
      colored: colored === true && this.object.geometry.hasAttribute("tint"),
      range: range ?? [0, 0],
      tolerance: tolerance ?? 0,
      cropMin: crop.min,
      cropMax: crop.max,
      croppedOnly: croppedOnly === true,
    };
    return this;
  }

  override selectSlice(first: number, end: number): void {
    super.selectSlice(first, end);
    this.uniforms.growth = Math.sqrt(this.share.total / this.share.sampled);
  }

  override selectDraft(budget: number): boolean {
    super.selectSlice(0, budget - this.share.first);
    this.uniforms.growth = Math.sqrt(this.share.total / Math.min(budget, this.share.sampled));
    return true;
  }
}
