// Copies a finished frame to the canvas. Bare points have no normals to light, so it can shade them by depth:
// a pixel darkens by how far it lies behind its neighbours (eye-dome lighting, Boucheny 2009).

import { NoBlending, type PerspectiveCamera, ShaderMaterial, type WebGLRenderer, type WebGLRenderTarget } from "three";
import { FullScreenQuad } from "three/addons/postprocessing/Pass.js";
import { shared } from "./shared.ts";

function screenMaterial(shaded: boolean): ShaderMaterial {
  return new ShaderMaterial({
    blending: NoBlending,
    depthTest: false,
    defines: { SHADED: shaded },
    uniforms: { ...shared, colors: { value: null }, depths: { value: null }, nearOverFar: { value: 0 } },
    vertexShader: `
      varying vec2 vUv;
      void main() {
        vUv = uv;
        gl_Position = vec4(position.xy, 0.0, 1.0);
      }`,
    fragmentShader: `
      uniform sampler2D colors, depths;
      uniform vec2 viewport;
      uniform float pixelRatio, nearOverFar;
      varying vec2 vUv;
      // Proportional to one over the distance from the eye.
      float nearness(vec2 pixels) {
        return 1.0 - texture2D(depths, vUv + pixels * pixelRatio / viewport).r * (1.0 - nearOverFar);
      }
      void main() {
        gl_FragColor = texture2D(colors, vUv);
        #ifdef SHADED
          vec4 around = vec4(nearness(vec2(2, 0)), nearness(vec2(-2, 0)), nearness(vec2(0, 2)), nearness(vec2(0, -2)));
          vec4 rise = (around / nearness(vec2(0)) - 1.0) * viewport.y / pixelRatio;
          float behind = dot(max(rise, 0.0), vec4(0.25));
          // The slope of the depths gives a rough normal, for a lamp at the upper left.
          vec3 normal = normalize(vec3(rise.y - rise.x, rise.w - rise.z, 2.3));
          gl_FragColor.rgb *= 0.45 + 0.52 * exp(-0.5 * behind) + 0.16 * dot(normal, vec3(-0.5, 0.65, 0.6));
          gl_FragColor.rgb = min(gl_FragColor.rgb, gl_FragColor.a);
        #endif
      }`,
  });
}

export class Screen {
  shadeByDepth = false;
  private readonly plain = new FullScreenQuad(screenMaterial(false));
  private readonly shaded = new FullScreenQuad(screenMaterial(true));

  present(renderer: WebGLRenderer, frame: WebGLRenderTarget, camera: PerspectiveCamera): void {
    const quad = this.shadeByDepth ? this.shaded : this.plain;
    const { uniforms } = quad.material as ShaderMaterial;
    uniforms.colors.value = frame.texture;
    uniforms.depths.value = frame.depthTexture;
    uniforms.nearOverFar.value = camera.near / camera.far;
    renderer.setRenderTarget(null);
    quad.render(renderer);
  }
}
