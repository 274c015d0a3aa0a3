// Scans through the package: their identity, aligning, saving and inspection.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { PACKAGE } from "../support/browser.mjs";
import { pebble, plyOf, sphere } from "../support/clouds.mjs";

const hermesh = await import(`${PACKAGE}/index.js`);
const { align, compare, distances, measure, Model, readCloud, reconstruct, writeCloud } = hermesh;

const pointOf = ({ positions, origin = [0, 0, 0] }, at) => origin.map((base, axis) => base + positions[3 * at + axis]);
const apart = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const moved = (pose, [x, y, z]) =>
  [0, 1, 2].map((at) => pose[at] * x + pose[4 + at] * y + pose[8 + at] * z + pose[12 + at]);
const countOf = (cloud) => cloud.positions.length / 3;

/** The cloud with its axes swapped round `turns` times, and shifted. */
function elsewhere({ positions }, turns) {
  return { positions: positions.map((_, at) => positions[at - (at % 3) + ((at + turns) % 3)] + 3 * turns) };
}

const truths = [pebble(16_000, [1, 0, 0]), pebble(15_000, [-0.5, 0.8, 0.3]), pebble(14_000, [-0.5, -0.8, -0.3])];
const raw = truths.map((truth, at) => ({ ...elsewhere(truth, at), name: `${"abc"[at]}.ply` }));
const files = raw.map((cloud) => new File([plyOf(cloud)], cloud.name));

function assertPose(pose, cloud, truth) {
  for (const at of [0, 3000, 6000])
    assert.ok(apart(moved(pose, pointOf(cloud, at)), pointOf(truth, at)) < 0.005, cloud.name);
}

function assertPlaced(fits, clouds) {
  assert.deepEqual(
    fits.map((fit) => fit.placed),
    [true, true, true],
  );
  for (const [at, { pose }] of fits.entries()) assertPose(pose, clouds[at], truths[at]);
}

describe("a cloud's scans", () => {
  test("are its files, also when thinned, and outlast a PLY with their scanners", async () => {
    const cloud = await readCloud(files.slice(0, 2), { maxPoints: 1000 });
    const [{ end }] = cloud.scans;
    assert.deepEqual(cloud.scans, [
      { start: 0, end, name: "a.ply" },
      { start: end, end: 1000, name: "b.ply" },
    ]);
    const viewpoints = cloud.scans.map(({ start, end }, at) => ({ start, end, position: [at, 0, 0] }));
    const blob = await writeCloud({ ...cloud, viewpoints });
    assert.deepEqual([blob.warnings, (await readCloud(blob)).viewpoints], [[], viewpoints]);
  });

  test("are ignored where a program keeps something else under that name", async () => {
    const cloud = { ...pebble(600), name: "mine" };
    const own = [
      3,
      "ab",
      [null],
      [() => {}],
      [{ start: 0, end: 2 ** 60 }],
      [{ start: 0, end: 600, name: 1 }],
      { length: 1 },
    ];
    for (const scans of own) {
      assert.deepEqual((await align({ ...cloud, scans })).cloud.scans, [{ start: 0, end: 600, name: "mine" }]);
    }
  });

  test("a LAZ file reads back, and says what it lost", async () => {
    const cloud = { ...sphere(900), colors: new Uint8Array(2700).fill(77), origin: [5e5, 5e6, 300] };
    const blob = await writeCloud({ ...cloud, viewpoints: [{ start: 0, end: 900, position: [0, 0, 9] }] }, "laz");
    const back = await readCloud(blob);
    assert.deepEqual([back.format, back.colors], ["laz", cloud.colors]);
    assert.ok((await distances(back, cloud)).max < 1e-5);
    assert.match(blob.warnings.join(), /where the scanner stood/);
  });
});

describe("align", () => {
  test("places clouds from wherever they lie, alike on any threads", async () => {
    const clouds = [raw[0], raw[1], { ...raw[2], origin: [5e5, 5e6, 0] }];
    const { cloud, scans, warnings } = await align(clouds);
    assertPlaced(scans, clouds);
    assert.deepEqual([scans.map((scan) => scan.name), warnings], [["a.ply", "b.ply", "c.ply"], []]);
    assert.ok(apart(pointOf(cloud, cloud.scans[2].start), pointOf(truths[2], 0)) < 0.005);
    assert.deepEqual((await align(clouds, { threads: 1 })).scans, scans);
  });

  test("takes pairs for a shape that would fit anywhere", async () => {
    const ball = sphere(5000, { normals: false });
    const other = elsewhere(ball, 1);
    const pairs = [0, 2000, 2501].map((at) => ({ scan: 1, from: pointOf(other, at), onto: 0, to: pointOf(ball, at) }));
    const alone = await align([ball, { ...other, name: "twin" }]);
    assert.deepEqual([alone.scans[1].placed, countOf(alone.cloud)], [false, 5000]);
    assert.match(alone.warnings.join(), /twin/);
    const { placed, pose } = (await align([ball, other], { pairs })).scans[1];
    assert.ok(placed && apart(moved(pose, pointOf(other, 4000)), pointOf(ball, 4000)) < 0.02);
  });

  test("names what is wrong, and can be aborted", async () => {
    await assert.rejects(align([]), { code: "empty" });
    await assert.rejects(align([raw[0], { positions: [1, 2, 3] }]), { code: "malformed", message: /^cloud 2: / });
    await assert.rejects(align(raw, { pair: [] }), { code: "invalid-option", message: /^pair is not/ });
    await assert.rejects(align(raw, { pairs: [{ scan: 1 }] }), { code: "invalid-option", message: /^pairs/ });
    const controller = new AbortController();
    const onProgress = () => controller.abort();
    const large = [0, 1, 2].map((turns) => elsewhere(pebble(200_000), turns));
    await assert.rejects(align(large, { signal: controller.signal, onProgress }), { name: "AbortError" });
  });

  test("is an option of reconstruct and of a model", async () => {
    const cloud = await readCloud(files);
    const [mesh, model] = [await reconstruct(cloud, { align: true }), new Model(cloud)];
    assertPlaced(mesh.report.scans, raw);
    assert.equal((await measure(mesh)).pieces, 1);
    assert.deepEqual((await model.reconstruct({ align: true })).report.scans, mesh.report.scans);
    assert.equal((await model.reconstruct()).report.scans, undefined);
    model.close();
  });
});

describe("compare", () => {
  test("gives signs only against a mesh, and a pose only when asked", async () => {
    const found = await compare({ positions: new Float32Array([0, 0, 0, 0, 0, 3]) }, await reconstruct(sphere(2000)));
    assert.deepEqual([...found.forward.signed].map(Math.round), [-1, 2]);
    assert.deepEqual([Object.keys(found), found.backward.signed], [["forward", "backward"], undefined]);
  });

  test("fits a scan to a mesh", async () => {
    const { forward, pose, warnings } = await compare(raw[1], await reconstruct(pebble(12_000)), { align: true });
    assertPose(pose, raw[1], truths[1]);
    assert.ok(forward.max < 0.005 && warnings.length === 0, `${forward.max} ${warnings}`);
  });
});
