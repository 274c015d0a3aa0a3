// A mesh's images, decoded for the GPU.

import type { Texture as Baked } from "hermesh";
import { Texture } from "three";

/** Surfaces seen at a slant stay sharp. */
const ANISOTROPY = 8;

async function decoded(file: Uint8Array): Promise<Texture> {
  const blob = new Blob([file.slice()], { type: "image/jpeg" });
  const texture = new Texture(await createImageBitmap(blob, { colorSpaceConversion: "none" }));
  return Object.assign(texture, { flipY: false, anisotropy: ANISOTROPY, needsUpdate: true });
}

export class Atlas {
  readonly normal: Texture;
  readonly color?: Texture;

  static async of({ normal, color }: Baked): Promise<Atlas> {
    return new Atlas(...(await Promise.all([decoded(normal), color && decoded(color)])));
  }

  private constructor(normal: Texture, color?: Texture) {
    this.normal = normal;
    this.color = color;
  }

  /** Frees the GPU's copies. They are uploaded again if they are drawn. */
  release(): void {
    this.normal.dispose();
    this.color?.dispose();
  }
}
