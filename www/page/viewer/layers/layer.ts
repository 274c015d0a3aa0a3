// One thing in the view, which can be drawn in slices, or as a cheaper draft.

import { BufferAttribute, BufferGeometry, LineSegments, Mesh, Points, type ShaderMaterial, Sphere } from "three";

type Drawable =
  | Mesh<BufferGeometry, ShaderMaterial>
  | Points<BufferGeometry, ShaderMaterial>
  | LineSegments<BufferGeometry, ShaderMaterial>;

export interface Arrays {
  positions: Float32Array;
  normals?: Float32Array;
  colors?: Uint8Array;
  /** One number for each position, for a colour ramp or as a mark. */
  values?: Float32Array;
  uvs?: Float32Array;
  indices?: Uint32Array;
}

export function geometryOf({ positions, normals, colors, values, uvs, indices }: Arrays): BufferGeometry {
  const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));
  if (normals) geometry.setAttribute("normal", new BufferAttribute(normals, 3));
  if (colors) geometry.setAttribute("tint", new BufferAttribute(colors, 3, true));
  if (values) geometry.setAttribute("value", new BufferAttribute(values, 1));
  if (uvs) geometry.setAttribute("uv", new BufferAttribute(uvs, 2));
  if (indices) geometry.setIndex(new BufferAttribute(indices, 1));
  // Spares three.js a pass over every vertex. Nothing is culled or sorted by it.
  geometry.boundingSphere = new Sphere();
  return geometry;
}

export class Layer {
  readonly object: Drawable;
  readonly primitives: number;
  /** Values for the material's uniforms. Layers share materials, so these are set just before drawing. */
  uniforms: Record<string, unknown> = {};
  private readonly corners: number;

  constructor(kind: "points" | "lines" | "triangles", arrays: Arrays, material: ShaderMaterial) {
    const geometry = geometryOf(arrays);
    this.object =
      kind === "points"
        ? new Points(geometry, material)
        : kind === "lines"
          ? new LineSegments(geometry, material)
          : new Mesh(geometry, material);
    this.corners = { points: 1, lines: 2, triangles: 3 }[kind];
    this.primitives = (arrays.indices?.length ?? arrays.positions.length / 3) / this.corners;
    this.object.frustumCulled = false;
    this.object.onBeforeRender = () => {
      for (const [name, value] of Object.entries(this.uniforms)) material.uniforms[name].value = value;
      material.uniformsNeedUpdate = true;
    };
  }

  /** Draws the primitives from `first` up to `end` next. Either may lie out of range. */
  selectSlice(first: number, end: number): void {
    const from = Math.max(first, 0);
    const count = Math.min(end, this.primitives) - from;
    this.object.visible = count > 0;
    this.object.geometry.setDrawRange(from * this.corners, count * this.corners);
  }

  /** Draws a stand-in of about `budget` primitives next, and says whether there is one. By default: all or nothing. */
  selectDraft(budget: number): boolean {
    this.selectSlice(0, this.primitives <= budget ? this.primitives : 0);
    return true;
  }

  /** Frees the GPU's copy. The layer can be shown again afterwards. */
  release(): void {
    this.object.geometry.dispose();
  }
}
