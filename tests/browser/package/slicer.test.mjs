// Holds solids against PrusaSlicer.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { PACKAGE } from "../support/browser.mjs";
import { sphere } from "../support/clouds.mjs";

const { measure, reconstruct, writeMesh } = await import(`${PACKAGE}/index.js`);
// A flat opening below, and a twisted one in the side.
const { positions } = sphere(8000, {
  keep: (x, y, z) => z > -0.6 && (x < 0.5 + 0.4 * Math.sin(6 * y + 4 * z) || z < -0.4),
});

for (const format of ["3mf", "stl"]) {
  test(`PrusaSlicer slices a solid's ${format} with no repair, and fills its volume`, async (t) => {
    const folder = mkdtempSync(join(tmpdir(), "hermesh-"));
    t.after(() => rmSync(folder, { recursive: true }));
    const mesh = await reconstruct({ positions }, { solid: true, upright: true, up: "z", size: 20 });
    const [model, code, found] = [join(folder, `model.${format}`), join(folder, "model.gcode"), await measure(mesh)];
    writeFileSync(model, new Uint8Array(await (await writeMesh(mesh, format)).arrayBuffer()));
    const slicer = (...flags) =>
      execFileSync("prusa-slicer", ["--datadir", folder, ...flags, model], { encoding: "utf8", stdio: "pipe" });
    assert.match(slicer("--info"), /manifold = yes\s+number_of_parts = +1\n/);
    slicer("--export-gcode", "--fill-density", "100%", "--fill-pattern", "rectilinear", "--skirts", "0", "-o", code);
    const used = 1000 * Number(readFileSync(code, "utf8").match(/filament used \[cm3\] = ([\d.]+)/)[1]);
    assert.ok(Math.abs(used / found.volume - 1) < 0.05, `${used} mm³ of filament for ${found.volume}`);
    assert.ok(found.floating === 0 && found.footprint > 100 && mesh.report.madeUp > 0.2);
  });
}
