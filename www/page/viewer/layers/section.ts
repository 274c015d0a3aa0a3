// The section plane: the field's values as colour and contour lines, clear where the field is undefined.

import { DataTexture, DoubleSide, LinearFilter, RGFormat } from "three";
import { triple } from "../../geometry/box.ts";
import { axesAcross, type Rectangle, SLICE_SIDE } from "../../geometry/slice.ts";
import { glslColor, glslRamp, SIGNED_RAMP, WIRE } from "../palette.ts";
import { layerMaterial } from "../shared.ts";
import { Layer } from "./layer.ts";

const material = layerMaterial({
  side: DoubleSide,
  transparent: true,
  uniforms: { field: { value: null } },
  vertexShader: `
    attribute float value;
    varying vec2 vUv;
    void main() {
      vUv = vec2(mod(value, 2.0), floor(value / 2.0));
      gl_Position = projectionMatrix * inView();
    }`,
  fragmentShader: `
    uniform sampler2D field;
    varying vec2 vUv;
    ${glslRamp(SIGNED_RAMP)}
    void main() {
      vec2 texel = texture2D(field, vUv).rg;
      // Undefined samples hold zero, so dividing by the defined share undoes their part in the blend.
      float value = (texel.r * 255.0 - 128.0) / 127.0 / max(texel.g, 0.01);
      float perPixel = max(fwidth(value), 1e-4);
      if (texel.g < 0.5) discard;
      // Lines appear as the view comes close enough to part them.
      float room = 1.0 - smoothstep(0.06, 0.25, perPixel);
      float level = abs(value) < 0.9 ? abs(fract(value * 4.0 + 0.5) - 0.5) / 4.0 : 1.0;
      float line = max(1.0 - smoothstep(0.4, 1.2, abs(value) / perPixel), 0.25 * (1.0 - smoothstep(0.0, 1.0, level / perPixel)));
      gl_FragColor = vec4(mix(ramp(0.5 + 0.5 * value), ${glslColor(WIRE)}, line * room), 1.0);
    }`,
});

export class SectionLayer extends Layer {
  private readonly texture: DataTexture;

  constructor(window: Rectangle, texels: Uint8Array) {
    const [u, v] = axesAcross(window.axis);
    const corners = [0, 1, 2, 3];
    const positions = corners.flatMap((bits) =>
      triple((axis) => ((axis === u && bits & 1) || (axis === v && bits & 2) ? window.max : window.min)[axis]),
    );
    const indices = Uint32Array.of(0, 1, 2, 2, 1, 3);
    super(
      "triangles",
      { positions: Float32Array.from(positions), values: Float32Array.from(corners), indices },
      material,
    );
    this.texture = new DataTexture(texels, SLICE_SIDE, SLICE_SIDE, RGFormat);
    this.texture.magFilter = LinearFilter;
    this.texture.minFilter = LinearFilter;
    this.texture.needsUpdate = true;
    this.uniforms = { field: this.texture };
  }

  override release(): void {
    super.release();
    this.texture.dispose();
  }
}
