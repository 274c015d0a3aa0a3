// What a survey file says about its points, in the page.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hills, lasFile, parsePly } from "./page/clouds.mjs";
import { numberIn, visit } from "./page/visit.mjs";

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
