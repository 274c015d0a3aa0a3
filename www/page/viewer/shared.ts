// The uniforms and GLSL that every layer shares.

import {
  DataTexture,
  Matrix4,
  RedFormat,
  ShaderMaterial,
  type ShaderMaterialParameters,
  Vector2,
  Vector4,
} from "three";
import { STENCIL_SIDE, type Stencil } from "../geometry/lasso.ts";

export const shared = {
  /** Whatever lies on this plane's positive side is cut away. All zero cuts nothing. */
  cut: { value: new Vector4() },
  /** In device pixels. */
  viewport: { value: new Vector2(1, 1) },
  pixelRatio: { value: 1 },
  /** The power that scan colours are raised to. Below 1, it brightens them. */
  gamma: { value: 1 },
  /** The lasso's stencil, and the matrix that takes a place into it. All zero tints nothing. */
  stencil: { value: null as DataTexture | null },
  toStencil: { value: new Matrix4().multiplyScalar(0) },
};

export function showStencil(stencil: Stencil | undefined): void {
  shared.stencil.value?.dispose();
  shared.stencil.value = stencil ? new DataTexture(stencil.cells, STENCIL_SIDE, STENCIL_SIDE, RedFormat) : null;
  if (shared.stencil.value) shared.stencil.value.needsUpdate = true;
  const rows = stencil ? [...stencil.sight, 0, 0, 0, 0] : Array(16).fill(0);
  shared.toStencil.value.fromArray(rows).transpose();
}

const VERTEX_PRELUDE = `
  uniform vec4 cut;
  uniform vec2 viewport;
  uniform float pixelRatio, gamma;
  uniform sampler2D stencil;
  uniform mat4 toStencil;

  // How much of the lasso's tint this vertex takes.
  float lassoed() {
    vec3 place = (toStencil * vec4(position, 1.0)).xyz;
    if (place.z <= 0.0 || min(place.x, place.y) < 0.0 || max(place.x, place.y) >= place.z) return 0.0;
    return 0.9 * textureLod(stencil, place.xy / place.z, 0.0).r;
  }
  vec3 exposed(vec3 color) { return pow(color, vec3(gamma)); }
  float beyondCut() { return dot(cut, vec4(position, 1.0)); }
  vec4 inView() { return modelViewMatrix * vec4(position, 1.0); }
  // How many device pixels a length covers at a place in view space.
  float pixelsAcross(float size, vec4 view) { return size * projectionMatrix[1][1] * 0.5 * viewport.y / -view.z; }
  // Slides a place along its line of sight toward the eye, so that it wins against the surface that it lies on.
  vec4 lifted(vec4 view, float lift) { return vec4(view.xyz * max(0.5, 1.0 - lift / length(view.xyz)), 1.0); }
`;

/** Materials are made once and kept, since compiling a shader takes longer than drawing a frame. */
export function layerMaterial(parameters: ShaderMaterialParameters): ShaderMaterial {
  return new ShaderMaterial({
    ...parameters,
    uniforms: { ...shared, ...parameters.uniforms },
    vertexShader: VERTEX_PRELUDE + parameters.vertexShader,
  });
}
