// Everything that is drawn as lines: the wireframe, outlines, boxes and rings.

import { Color, LinearSRGBColorSpace } from "three";
import { AXES, type Box, triple } from "../../geometry/box.ts";
import { GUIDE, glslRamp, MAGNITUDE_RAMP, OUTLINE, WIRE } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { type Arrays, Layer } from "./layer.ts";

/** WebGL's lines are one pixel wide. A bold one is drawn at each of these offsets, in CSS pixels. */
const BOLD = [
  [-0.45, -0.3],
  [0.45, -0.3],
  [0, 0.5],
];

const DEFAULTS = { offset: [0, 0], range: [0, 0], lift: 0, edgeLength: 0, cuttable: true, ink: new Color() };

const material = layerMaterial({
  transparent: true,
  depthWrite: false,
  uniforms: Object.fromEntries(Object.entries(DEFAULTS).map(([name, value]) => [name, { value }])),
  vertexShader: `
    attribute float value;
    uniform vec2 offset, range;
    uniform vec3 ink;
    uniform float lift, edgeLength;
    uniform bool cuttable;
    varying vec4 vColor;
    varying float vCut;
    ${glslRamp(MAGNITUDE_RAMP)}
    void main() {
      // A wireframe fades as its edges shrink to a pixel, or it would paint the mesh black.
      float opacity = edgeLength > 0.0 ? clamp(pixelsAcross(edgeLength, inView()) / 14.0, 0.06, 0.7) : 1.0;
      vColor = vec4(range.y > range.x ? ramp((value - range.x) / (range.y - range.x)) : ink, opacity);
      vCut = cuttable ? beyondCut() : 0.0;
      gl_Position = projectionMatrix * lifted(inView(), lift);
      gl_Position.xy += 2.0 * offset * pixelRatio / viewport * gl_Position.w;
    }`,
  fragmentShader: `
    varying vec4 vColor;
    varying float vCut;
    void main() {
      if (vCut > 0.0) discard;
      gl_FragColor = vColor;
    }`,
});

function lineLayer(arrays: Arrays, ink: string, style: Partial<typeof DEFAULTS>): Layer {
  const layer = new Layer("lines", arrays, material);
  layer.uniforms = { ...DEFAULTS, ink: new Color().setStyle(ink, LinearSRGBColorSpace), ...style };
  return layer;
}

export function wireframeLayer(positions: Float32Array, edges: Uint32Array, edgeLength: number): Layer {
  return lineLayer({ positions, indices: edges }, WIRE, { edgeLength });
}

export function outlineLayers(positions: Float32Array, lift: number): Layer[] {
  return BOLD.map((offset) => lineLayer({ positions }, OUTLINE, { offset, lift }));
}

export function ringLayer(arrays: Arrays, range: [number, number], lift: number): Layer {
  return lineLayer(arrays, GUIDE, { range, lift });
}

/** The twelve edges of a box, which may be flat. */
export function boxLayers(box: Box): Layer[] {
  const corner = (bits: number): number[] => [...triple((axis) => (bits & (1 << axis) ? box.max : box.min)[axis])];
  const ends = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((bits) =>
    AXES.filter((axis) => !(bits & (1 << axis))).flatMap((axis) => [...corner(bits), ...corner(bits | (1 << axis))]),
  );
  return BOLD.map((offset) => lineLayer({ positions: Float32Array.from(ends) }, GUIDE, { offset, cuttable: false }));
}
