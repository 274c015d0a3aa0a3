// Holds the GLB writer against Khronos's validator.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PACKAGE } from "../support/browser.mjs";
import { sphere } from "../support/clouds.mjs";
import { validateGlb } from "../support/formats.mjs";

const { reconstruct, writeMesh } = await import(`${PACKAGE}/index.js`);
const { positions } = sphere(3000);

const clouds = {
  "a plain mesh": { positions },
  "a mesh of micrometres": { positions: positions.map((value) => 3e-6 * value) },
  "a coloured mesh on a map": {
    positions,
    colors: Uint8Array.from(positions, (value) => 127 + 127 * value),
    origin: [512345, 5412345, 300],
  },
};

for (const [name, cloud] of Object.entries(clouds)) {
  test(`the GLB of ${name} has no error and no warning`, async () => {
    const validated = async (options) =>
      validateGlb(await (await writeMesh(await reconstruct(cloud, options), "glb")).arrayBuffer());
    const [plain, textured] = [await validated(), await validated({ texture: 256, upright: true })];
    assert.ok(plain.totalTriangleCount > 1000);
    assert.deepEqual([plain.maxAttributes, textured.maxAttributes], [cloud.colors ? 3 : 2, 4]);
    assert.equal(textured.resources.filter(({ image }) => image?.width === 256).length, cloud.colors ? 2 : 1);
  });
}
