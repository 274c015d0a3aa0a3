// Holds the 3MF writer against the 3MF Consortium's own library.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PACKAGE } from "../support/browser.mjs";
import { sphere } from "../support/clouds.mjs";
import { read3mf } from "../support/formats.mjs";

const { reconstruct, writeMesh } = await import(`${PACKAGE}/index.js`);
const { positions } = sphere(3000, { keep: (_x, _y, z) => z > -0.5 });
const colors = Uint8Array.from(positions, (value) => 127 + 127 * value);

test("lib3mf reads a solid in millimetres, with its colours", async () => {
  const mesh = await reconstruct({ positions, colors }, { solid: true, upright: true, up: "z", size: 60 });
  const file = await writeMesh(mesh, "3mf");
  const read = await read3mf(new Uint8Array(await file.arrayBuffer()));
  assert.deepEqual([file.warnings, read.warnings, read.isInMillimetres, read.isSolid], [[], 0, true, true]);
  assert.deepEqual(read.positions, [...mesh.positions]);
  assert.deepEqual(read.indices, [...mesh.indices]);
  assert.deepEqual(
    read.colors,
    [...mesh.indices].flatMap((at) => [...mesh.colors.subarray(3 * at, 3 * at + 3)]),
  );
});

test("an open mesh in metres on a map gets a word about each", async () => {
  const file = await writeMesh(await reconstruct({ positions, origin: [5e5, 4e6, 0] }), "3mf");
  assert.match(file.warnings.join(), /offset \(49999[89], 399999[89], -1\).*only 2\.00 mm.*not closed/);
  const { isValid, isSolid, warnings } = await read3mf(new Uint8Array(await file.arrayBuffer()));
  assert.deepEqual([isValid, isSolid, warnings], [true, false, 0]);
});
