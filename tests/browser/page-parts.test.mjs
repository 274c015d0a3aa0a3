// Plain functions of the page whose every case would take too long in a browser.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, require } from "./support/browser.mjs";

async function load(path) {
  const { build } = await import(require.resolve("rolldown"));
  const { output } = await build({ input: join(ROOT, "www/page", path), write: false });
  return import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);
}

test("erasing points keeps each scanner's run on its own points", async () => {
  const { without } = await load("geometry/masks.ts");
  const run = (start, end, x) => ({ start, end, position: [x, 0, 0] });
  const positions = Float32Array.from({ length: 36 }, (_, at) => Math.floor(at / 3));
  const whole = { positions, up: "-y", viewpoints: [run(0, 3, 1), run(3, 5, 2), run(6, 12, 3)] };
  const { cloud } = without(whole, Uint8Array.of(0b1001_1010));
  assert.deepEqual([...cloud.positions.filter((_, at) => at % 3 === 0)], [0, 2, 5, 6, 8, 9, 10, 11]);
  assert.deepEqual([cloud.up, cloud.viewpoints], ["-y", [run(0, 2, 1), run(3, 8, 3)]]);
});

test("a lasso may be hollow or run on past its start, and takes nothing behind the camera", async () => {
  const { divided, stencilOf } = await load("geometry/lasso.ts");
  const sight = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];
  const holds = (outline, point) => {
    const corners = outline.split(" ").map((corner) => corner.split(",").map(Number));
    return divided(Float32Array.from(point), new Uint8Array(), stencilOf({ sight, corners })).inside.points === 1;
  };
  const horseshoe = "0,0 3,0 3,3 2,3 2,1 1,1 1,3 0,3";
  const points = [
    [0.5, 2, 1],
    [5, 4, 2],
    [1.5, 2, 1],
    [-0.5, -2, -1],
    [Number.NaN, 2, 1],
  ];
  assert.deepEqual(
    points.map((point) => holds(horseshoe, point)),
    [true, true, false, false, false],
  );
  assert.ok(holds("0,0 2,0 2,2 0,2 0,0 2,0 2,2 0,2", [1, 1, 1]));
});

test("a length may have a unit and a decimal comma, and the download's scale follows its format", async () => {
  const { parseLengthIn, scaleOfDownload } = await load("state/lengths.ts");
  const lengths = { 80: 80, "80 mm": 80, "1,5": 1.5, "1,5 M": 1500, '2"': 50.8, "3 feet": 914.4, "1e-2m": 10 };
  for (const [text, length] of Object.entries(lengths)) assert.equal(parseLengthIn("mm", text), length, text);
  for (const text of ["", "mm", "1,500", "1.2.3", "8 cubits"]) assert.equal(parseLengthIn("mm", text), undefined, text);
  assert.equal(parseLengthIn(undefined, "8 mm"), undefined);

  const scales = ["3mf", "stl", "glb", "ply"].map((format) => scaleOfDownload({ scale: 2, unit: "m", format }));
  assert.deepEqual(scales, [2000, 2000, 2, 2]);
  assert.equal(scaleOfDownload({ scale: 2, format: "stl" }), 2);
  assert.equal(scaleOfDownload({ scale: 2, unit: "m", size: 50 }), undefined);
});
