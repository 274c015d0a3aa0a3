// Holds the GLB writer against Khronos's validator.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PACKAGE, require } from "../support/browser.mjs";
import { sphere } from "../support/clouds.mjs";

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
    const file = await writeMesh(await reconstruct(cloud), "glb");
    const { issues, info } = await require("gltf-validator").validateBytes(new Uint8Array(await file.arrayBuffer()));
    assert.equal(issues.numErrors + issues.numWarnings, 0, JSON.stringify(issues.messages));
    assert.ok(info.totalTriangleCount > 1000);
    assert.equal(info.maxAttributes, cloud.colors ? 3 : 2);
  });
}
