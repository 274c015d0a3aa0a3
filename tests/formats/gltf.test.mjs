// Holds the command line's GLB against Khronos's validator. HERMESH names the binary.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

const validator = createRequire(new URL("../../www/package.json", import.meta.url))("gltf-validator");
const hermesh = process.env.HERMESH ?? fileURLToPath(new URL("../../target/debug/hermesh", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "hermesh-gltf-"));
after(() => rmSync(folder, { recursive: true }));

function sphere({ centre, radius, colors }) {
  const rows = Array.from({ length: 3000 }, (_, index) => {
    const z = (2 * index + 1) / 3000 - 1;
    const [ring, angle] = [Math.sqrt(1 - z * z), index * 2.399963];
    const direction = [ring * Math.cos(angle), ring * Math.sin(angle), z];
    const color = colors ? direction.map((value) => Math.round(127 + 127 * value)) : [];
    return [...direction.map((value, axis) => centre[axis] + radius * value), ...color].join(" ");
  });
  return rows.join("\n");
}

const cases = {
  "a plain mesh": { centre: [0, 0, 0], radius: 1, colors: false },
  "a mesh of micrometres": { centre: [0, 0, 0], radius: 3e-6, colors: false },
  "a coloured mesh on a map": { centre: [512345, 5412345, 300], radius: 2, colors: true },
};

for (const [name, shape] of Object.entries(cases)) {
  test(`the GLB of ${name} has no error and no warning`, async () => {
    const [cloud, mesh] = [join(folder, "cloud.xyz"), join(folder, "mesh.glb")];
    writeFileSync(cloud, sphere(shape));
    execFileSync(hermesh, ["reconstruct", cloud, "-o", mesh], { stdio: "pipe" });
    const { issues, info } = await validator.validateBytes(new Uint8Array(readFileSync(mesh)));
    assert.equal(issues.numErrors + issues.numWarnings, 0, JSON.stringify(issues.messages));
    assert.ok(info.totalTriangleCount > 1000);
    assert.equal(info.maxAttributes, shape.colors ? 3 : 2);
  });
}
