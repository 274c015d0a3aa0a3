// The mesh: lit by lamps that move with the camera, with its back faces tinted.

import { type BufferGeometry, DoubleSide } from "three";
import { BACK_FACE, CLAY, glslColor } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { type Arrays, geometryOf, Layer } from "./layer.ts";

/** A mesh of more triangles than this moves as a rough copy. */
export const ROUGH_ABOVE = 120_000;

const material = layerMaterial({
  side: DoubleSide,
  polygonOffset: true,
  polygonOffsetFactor: 1,
  polygonOffsetUnits: 1,
  uniforms: { colored: { value: false }, seeThrough: { value: false } },
  vertexShader: `
    attribute vec3 tint;
    varying vec3 vView, vNormal, vTint;
    varying float vCut;
    void main() {
      vView = inView().xyz;
      vNormal = normalMatrix * normal;
      vTint = exposed(tint);
      vCut = beyondCut();
      gl_Position = projectionMatrix * inView();
    }`,
  fragmentShader: `
    uniform bool colored, seeThrough;
    varying vec3 vView, vNormal, vTint;
    varying float vCut;
    const vec3 KEY = normalize(vec3(-0.5, 0.65, 0.6));
    const vec3 FILL = normalize(vec3(0.8, -0.15, 0.45));
    const vec3 GLINT = normalize(KEY + vec3(0.0, 0.0, 1.0));
    void main() {
      vec3 facet = normalize(cross(dFdx(vView) / vView.z, dFdy(vView) / vView.z));
      if (vCut > 0.0 || (seeThrough && !gl_FrontFacing)) discard;
      // A vertex on a crease has one normal for two faces. Where it strays from the facet's, the facet's is right.
      vec3 blended = normalize(gl_FrontFacing ? vNormal : -vNormal);
      vec3 n = normalize(mix(facet, blended, smoothstep(0.88, 0.98, dot(facet, blended))));
      vec3 light = vec3(0.29, 0.30, 0.33) + 0.03 * n.y + 0.2 * max(n.z, 0.0)
        + vec3(0.56, 0.54, 0.50) * max(dot(n, KEY), 0.0)
        + vec3(0.14, 0.15, 0.18) * max(dot(n, FILL), 0.0);
      // A scan's colours have its own lighting in them already.
      vec3 color = colored ? vTint * (0.3 + 0.76 * light) : ${glslColor(CLAY)} * light;
      if (!gl_FrontFacing) color = mix(color, ${glslColor(BACK_FACE)} * light, colored ? 0.85 : 1.0);
      gl_FragColor = vec4(color + 0.07 * pow(max(dot(n, GLINT), 0.0), 36.0), 1.0);
    }`,
});

export class SurfaceLayer extends Layer {
  private readonly full: BufferGeometry;
  private rough?: BufferGeometry;

  constructor(mesh: Arrays) {
    super("triangles", mesh, material);
    this.full = this.object.geometry;
  }

  styled(style: { colored: boolean; seeThrough: boolean }): this {
    this.uniforms = { ...style, colored: style.colored && this.full.hasAttribute("tint") };
    return this;
  }

  setRough(mesh: Arrays): void {
    this.rough?.dispose();
    this.rough = geometryOf(mesh);
  }

  override selectSlice(first: number, end: number): void {
    this.object.geometry = this.full;
    super.selectSlice(first, end);
  }

  override selectDraft(budget: number): boolean {
    this.selectSlice(0, this.primitives);
    if (this.primitives <= Math.max(budget, ROUGH_ABOVE)) return true;
    if (this.rough) this.object.geometry = this.rough;
    return this.rough !== undefined;
  }

  override release(): void {
    this.full.dispose();
    this.rough?.dispose();
  }
}
