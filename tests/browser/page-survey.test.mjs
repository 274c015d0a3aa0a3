// What a survey file says about its points, in the page.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hills, parsePly } from "./page/clouds.mjs";
import { numberIn, visit } from "./page/visit.mjs";

/** LAS 1.2 in UTM zone 32, from rows of x, y, z and a class. */
function lasFile(name, rows) {
  const keys = Buffer.from(new Uint16Array([1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32632]).buffer);
  const start = 227 + 54 + keys.length;
  const buffer = Buffer.alloc(start + 20 * rows.length);
  buffer.write("LASF");
  buffer.set([1, 2], 24);
  buffer.write("LASF_Projection", 229);
  for (const [at, value] of Object.entries({
    94: 227,
    96: start,
    100: 1,
    105: 20,
    107: rows.length,
    245: 34735,
    247: keys.length,
  })) {
    buffer.writeUInt16LE(value, Number(at));
  }
  for (const at of [131, 139, 147]) buffer.writeDoubleLE(1e-5, at);
  keys.copy(buffer, 281);
  for (const [index, row] of rows.entries()) {
    for (const axis of [0, 1, 2]) buffer.writeInt32LE(Math.round(row[axis] * 1e5), start + 20 * index + 4 * axis);
    buffer[start + 20 * index + 15] = row[3];
  }
  return { name, mimeType: "application/octet-stream", buffer };
}

test("noise is left out, the other classes can be chosen, and the coordinate system reaches the download", async (t) => {
  const layer = (side, height, kind) => hills(side).map(([x, y, z]) => [x, y, z + height, kind]);
  const ui = await visit(t);
  await ui.open(lasFile("site.las", [...layer(60, 0, 2), ...layer(50, 30, 6), ...layer(5, 900, 7)]));
  assert.equal(numberIn(await ui.fact("Points classed as noise")), 25);
  assert.deepEqual([await ui.fact("Coordinate system"), await ui.fact("Unit")], ["EPSG:32632", "metre"]);
  assert.match(await ui.fact("Area"), /\d m²$/);

  await ui.page.getByRole("radio", { name: "Ground only" }).click();
  assert.equal(numberIn(await ui.fact("Points of other classes")), 2500);
  await ui.page.waitForURL(/classes=2$/);
  await ui.triangles();
  const { buffer } = await ui.download();
  assert.ok(parsePly(buffer).vertices.every((vertex) => vertex.z < 20));
  assert.ok(buffer.includes('comment coordinateSystem {"name":"EPSG:32632","epsg":32632,"unit":"metre"}'));

  await ui.page.getByText("Classes", { exact: true }).click();
  await ui.control("6: buildings, 2,500").click();
  await ui.page.waitForURL(/classes=2,6$/);
});
