// The mesh: lit by lamps that move with the camera, with its back faces tinted.

import type { Triangles } from "hermesh";
import { type BufferGeometry, DoubleSide } from "three";
import { picked } from "../../geometry/scatter.ts";
import type { Atlas } from "../atlas.ts";
import { BACK_FACE, CLAY, glslColor, MADE_UP, OUTLINE } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { type Arrays, geometryOf, Layer } from "./layer.ts";

/** A mesh of more triangles than this moves as a rough copy. */
export const ROUGH_ABOVE = 120_000;

const material = layerMaterial({
  side: DoubleSide,
  polygonOffset: true,
  polygonOffsetFactor: 1,
  polygonOffsetUnits: 1,
  uniforms: {
    colored: { value: false },
    seeThrough: { value: false },
    tinted: { value: false },
    mapped: { value: false },
    colorMap: { value: null },
    normalMap: { value: null },
  },
  vertexShader: `
    attribute vec3 tint;
    attribute float value;
    varying vec3 vView, vNormal, vTint;
    varying vec2 vUv;
    varying float vCut, vMadeUp, vLassoed;
    void main() {
      vView = inView().xyz;
      vNormal = normalMatrix * normal;
      vTint = exposed(tint);
      vUv = uv;
      vMadeUp = value;
      vLassoed = lassoed();
      vCut = beyondCut();
      gl_Position = projectionMatrix * inView();
    }`,
  fragmentShader: `
    uniform bool colored, seeThrough, tinted, mapped;
    uniform float gamma;
    uniform sampler2D colorMap, normalMap;
    varying vec3 vView, vNormal, vTint;
    varying vec2 vUv;
    varying float vCut, vMadeUp, vLassoed;
    const vec3 KEY = normalize(vec3(-0.5, 0.65, 0.6));
    const vec3 FILL = normalize(vec3(0.8, -0.15, 0.45));
    const vec3 GLINT = normalize(KEY + vec3(0.0, 0.0, 1.0));
    void main() {
      vec3 facet = normalize(cross(dFdx(vView) / vView.z, dFdy(vView) / vView.z));
      // The direction in which u grows along the triangle.
      vec3 along = dFdx(vView) * dFdy(vUv).y - dFdy(vView) * dFdx(vUv).y;
      along *= sign(dFdx(vUv).x * dFdy(vUv).y - dFdy(vUv).x * dFdx(vUv).y);
      vec3 tint = mapped ? pow(texture2D(colorMap, vUv).rgb, vec3(gamma)) : vTint;
      vec3 bump = 2.0 * texture2D(normalMap, vUv).xyz - 1.0;
      if (vCut > 0.0 || (seeThrough && !gl_FrontFacing)) discard;
      // A vertex on a crease has one normal for two faces. Where it strays from the facet's, the facet's is right.
      vec3 blended = normalize(gl_FrontFacing ? vNormal : -vNormal);
      vec3 n = normalize(mix(facet, blended, smoothstep(0.88, 0.98, dot(facet, blended))));
      if (mapped && along != vec3(0.0)) {
        vec3 outward = normalize(vNormal);
        vec3 up = normalize(cross(outward, along / max(abs(along.x), max(abs(along.y), abs(along.z)))));
        n = normalize(mat3(cross(up, outward), up, outward) * bump) * (gl_FrontFacing ? 1.0 : -1.0);
      }
      vec3 light = vec3(0.29, 0.30, 0.33) + 0.03 * n.y + 0.2 * max(n.z, 0.0)
        + vec3(0.56, 0.54, 0.50) * max(dot(n, KEY), 0.0)
        + vec3(0.14, 0.15, 0.18) * max(dot(n, FILL), 0.0);
      // A scan's colours have its own lighting in them already.
      vec3 color = colored ? tint * (0.3 + 0.76 * light) : ${glslColor(CLAY)} * light;
      // One made-up corner tints the whole face.
      if (tinted && vMadeUp > 0.001) color = ${glslColor(MADE_UP)} * light;
      if (!gl_FrontFacing) color = mix(color, ${glslColor(BACK_FACE)} * light, colored ? 0.85 : 1.0);
      color = mix(color, ${glslColor(OUTLINE)} * light, vLassoed);
      gl_FragColor = vec4(color + 0.07 * pow(max(dot(n, GLINT), 0.0), 36.0), 1.0);
    }`,
});

/** A texture's seams part the vertices, so each corner gets its own. */
function arraysOf({ positions, normals, colors, madeUp, indices, texture }: Triangles): Arrays {
  if (!texture) return { positions, normals, colors, values: madeUp && Float32Array.from(madeUp), indices };
  return {
    positions: picked(positions, indices),
    normals: normals && picked(normals, indices),
    colors: colors && picked(colors, indices),
    values: madeUp && Float32Array.from(indices, (vertex) => madeUp[vertex]),
    uvs: texture.uvs,
  };
}

export class SurfaceLayer extends Layer {
  private readonly full: BufferGeometry;
  private rough?: BufferGeometry;
  private atlas?: Atlas;

  constructor(mesh: Triangles) {
    super("triangles", arraysOf(mesh), material);
    this.full = this.object.geometry;
  }

  styled(style: { colored: boolean; seeThrough: boolean; tinted: boolean }, atlas?: Atlas): this {
    this.atlas = this.full.hasAttribute("uv") ? atlas : undefined;
    const maps = { colorMap: this.atlas?.color ?? null, normalMap: this.atlas?.normal ?? null };
    const [colored, tinted] = [
      style.colored && this.full.hasAttribute("tint"),
      style.tinted && this.full.hasAttribute("value"),
    ];
    this.uniforms = { ...style, ...maps, colored, tinted };
    return this;
  }

  setRough(mesh: Triangles): void {
    this.rough?.dispose();
    this.rough = geometryOf(arraysOf(mesh));
  }

  override selectSlice(first: number, end: number): void {
    this.object.geometry = this.full;
    this.uniforms.mapped = this.atlas !== undefined;
    super.selectSlice(first, end);
  }

  override selectDraft(budget: number): boolean {
    this.selectSlice(0, this.primitives);
    if (this.primitives <= Math.max(budget, ROUGH_ABOVE)) return true;
    if (this.rough) this.object.geometry = this.rough;
    this.uniforms.mapped = false;
    return this.rough !== undefined;
  }

  override release(): void {
    this.full.dispose();
    this.atlas?.release();
    this.rough?.dispose();
  }
}
