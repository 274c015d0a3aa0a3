// The package's API, in Node, where it is quickest to call.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Worker } from "node:worker_threads";
import { PACKAGE } from "../support/browser.mjs";
import { fingerprint, offSphere, plyOf, sphere } from "../support/clouds.mjs";

const hermesh = await import(`${PACKAGE}/index.js`);
const { compare, guessUp, measure, Model, readCloud, readMesh, reconstruct, verify } = hermesh;
const { writeCenters, writeCloud, writeMesh } = hermesh;

const near = (actual, expected, slack) =>
  assert.ok(Math.abs(actual - expected) <= slack, `${actual} is not within ${slack} of ${expected}`);
const upper = sphere(20_000, { keep: (_x, _y, z) => z > 0 });
const lower = sphere(20_000, { keep: (_x, _y, z) => z <= 0 });

describe("reconstruct", () => {
  test("meshes a sphere, with its colours and origin, and leaves the caller's arrays alone", async () => {
    const colors = new Uint8Array(60_000).map((_, at) => [200, 100, 50][at % 3]);
    const cloud = { ...sphere(20_000), colors, origin: [5e5, 5e6, 300] };
    const before = structuredClone(cloud);
    const mesh = await reconstruct(cloud);
    assert.deepEqual(cloud, before);
    assert.ok(offSphere(mesh) < 1e-3);
    assert.deepEqual(mesh.origin, cloud.origin);
    assert.deepEqual([...mesh.colors.subarray(-3)], [200, 100, 50]);
    assert.equal(mesh.indices.length, 3 * mesh.report.triangles);
  });

  test("reads a view into a larger buffer", async () => {
    const { positions } = sphere(5000);
    const padded = new Float32Array([9, ...positions, 9]).subarray(1, -1);
    assert.equal(fingerprint(await reconstruct({ positions: padded })), fingerprint(await reconstruct({ positions })));
  });

  test("calls made together end in order, whatever fails or is aborted among them", async () => {
    const [cloud, controller, order] = [sphere(5000), new AbortController(), []];
    const calls = [{}, { detail: 99 }, { signal: controller.signal }, { flip: true }].map((options, at) =>
      reconstruct(cloud, options).then(
        () => order.push(`${at} done`),
        (error) => order.push(`${at} ${error.name}`),
      ),
    );
    controller.abort();
    await Promise.all(calls);
    assert.deepEqual(order, ["2 AbortError", "0 done", "1 HermeshError", "3 done"]);
  });

  test("a wrong option is named", async () => {
    const wrong = { cellsize: 1, cellSize: -1, method: "best", flip: "yes", threads: 1.5, closeHoles: "some" };
    for (const [name, value] of Object.entries({ ...wrong, eta: Number.NaN, onProgress: 1, signal: {}, onDone() {} })) {
      const expected = { code: "invalid-option", message: new RegExp(`^${name}`) };
      await assert.rejects(reconstruct(upper, { [name]: value }), expected);
    }
  });

  test("a cloud that cannot be meshed is refused by its name", async () => {
    const { positions } = upper;
    const cases = [
      [{ positions: [0, 0, 0] }, "malformed"],
      [{ positions: positions.subarray(1) }, "malformed"],
      [{ positions, normals: new Float32Array(3) }, "malformed"],
      [{ positions, origin: [0, Number.NaN, 0] }, "malformed"],
      [{ positions, viewpoints: [{ start: -1, end: 5, position: [0, 0, 0] }] }, "malformed"],
      [{ positions: new Float32Array(3000).map((_, at) => Math.floor(at / 3)) }, "no-surface"],
    ];
    for (const [cloud, code] of cases) {
      await assert.rejects(reconstruct({ ...cloud, name: "scan.ply" }), { code, message: /^scan\.ply: / });
    }
    await assert.rejects(reconstruct(undefined), { code: "malformed" });
  });

  test("a job that will not fit is refused with what would", async () => {
    await assert.rejects(reconstruct(upper, { cellSize: 1e-5 }), { code: "too-large", message: /smallest.* \d/ });
  });

  test("a large cloud gets a preview first, and a small one none", async () => {
    const previews = [];
    const onPreview = (mesh) => previews.push(mesh);
    await reconstruct(upper, { onPreview });
    const viewpoints = [{ start: 7, end: 160_000, position: [0, 0, 9] }];
    const mesh = await reconstruct({ ...sphere(160_000), viewpoints }, { onPreview });
    assert.equal(previews.length, 1);
    assert.ok(previews[0].report.triangles < mesh.report.triangles / 3 && offSphere(previews[0]) < 0.01);
  });
});

describe("sides", () => {
  const origin = [5e5, 5e6, 300];
  const ball = (count) => ({ ...sphere(count, { normals: false }), origin });
  const facesIn = ({ positions, normals }) => positions.reduce((sum, value, at) => sum + value * normals[at], 0) < 0;

  test("a viewpoint is in world coordinates, alone or in a list, and turns an open model", async () => {
    const model = new Model(ball(5000));
    assert.equal(facesIn(await model.reconstruct()), false);
    assert.equal(facesIn(await model.reconstruct({ viewpoint: origin })), true);
    assert.equal(facesIn(await model.reconstruct()), false);
    model.close();
    assert.equal(facesIn(await reconstruct(ball(5000), { viewpoint: [origin, [5e5, 5e6, 300.5]] })), true);
  });

  test("a preview takes the viewpoint, the up axis and the subject", async () => {
    const previews = [];
    const options = {
      viewpoint: origin,
      up: "-y",
      subject: "room",
      detail: 0.3,
      onPreview: (mesh) => previews.push(mesh),
    };
    const { report } = await reconstruct(ball(160_000), options);
    assert.deepEqual([facesIn(previews[0]), previews[0].report.up, report.up], [true, "-y", "-y"]);
    assert.deepEqual([previews[0].report.subject, report.subject], ["room", "room"]);
  });

  test("the subject is guessed unless it is given, and an open model does not keep it", async () => {
    const [model, subjects] = [new Model(ball(5000)), []];
    for (const subject of [undefined, "room", "land", undefined]) {
      subjects.push((await model.reconstruct({ subject })).report.subject);
    }
    model.close();
    assert.deepEqual(subjects, ["object", "room", "land", "object"]);
  });

  test("guessUp minds the origin, and the report agrees with it", async () => {
    const local = sphere(5000);
    assert.deepEqual([await guessUp(local), await guessUp(ball(5000))], ["y", "z"]);
    const { report } = await reconstruct(local);
    assert.deepEqual([report.up, report.dropped.interior], ["y", 0]);
    await assert.rejects(guessUp({ positions: [0, 0, 0] }), { code: "malformed" });
  });

  test("a wrong viewpoint, axis or subject is named", async () => {
    for (const options of [
      { viewpoint: [1, 2] },
      { viewpoint: [[0, Number.NaN, 0]] },
      { up: "x" },
      { subject: "cave" },
    ]) {
      const message = new RegExp(`^${Object.keys(options)[0]}`);
      await assert.rejects(reconstruct(upper, options), { code: "invalid-option", message });
    }
  });
});

describe("files", () => {
  test("a Blob, a buffer and a view give the same cloud", async () => {
    const bytes = plyOf(upper);
    for (const source of [new Blob([bytes]), bytes.buffer, Buffer.from([0, ...bytes]).subarray(1)]) {
      assert.deepEqual((await readCloud(source)).positions, upper.positions);
    }
  });

  test("several files merge, and share maxPoints by their sizes", async () => {
    const rows = Array.from({ length: 2500 }, (_, at) => `${at % 50},${Math.floor(at / 50)},-7\n`);
    const files = [new File([plyOf(upper)], "a.ply"), new File(["x,y,z\nnan,0,0\n", ...rows], "b.csv")];
    const whole = await readCloud(files);
    assert.deepEqual([whole.positions.length, whole.name, whole.format], [3 * 12_500, "a.ply and 1 more", "mixed"]);
    const { positions, origin, dropped } = await readCloud(files, { maxPoints: 1000 });
    assert.deepEqual([positions.length, dropped.thinned, dropped.notFinite], [3000, 11_500, 1]);
    assert.equal(positions.filter((z, at) => at % 3 === 2 && z + origin[2] < -6).length, 200);
  });

  test("columns names a table's columns", async () => {
    const { positions, origin } = await readCloud(new Blob(["9 3 2 1\n9 6 5 4\n"]), { columns: "_,z,y,x" });
    assert.deepEqual([...positions.map((value, at) => value + origin[at % 3])], [1, 2, 3, 4, 5, 6]);
  });

  test("a bad file is named, with its cause", async () => {
    const good = new File([plyOf(upper)], "good.ply");
    const cut = new File([plyOf(upper).subarray(0, 5000)], "cut.ply");
    await assert.rejects(readCloud([good, cut]), { code: "truncated", message: /^cut\.ply: / });
    await assert.rejects(readCloud(new File([], "empty.ply")), { code: "empty", message: /^empty\.ply: / });
    await assert.rejects(readCloud("scan.ply"), { code: "malformed" });
    await assert.rejects(readCloud(good, { maxpoints: 5 }), { code: "invalid-option", message: /^maxpoints/ });
  });

  test("each format is written and read back", async () => {
    const mesh = await reconstruct(sphere(2000));
    for (const format of ["ply", "ply-ascii", "obj", "stl", "glb"]) {
      const blob = await writeMesh(mesh, format);
      assert.deepEqual(blob.warnings, []);
      assert.ok((await compare(mesh, await readMesh(blob))).forward.max < 1e-5, format);
    }
    assert.equal((await writeMesh({ ...mesh, origin: [5e5, 5e6, 0] }, "stl")).warnings.length, 1);
    await assert.rejects(writeMesh(mesh, "fbx"), { code: "invalid-option", message: /^format/ });
    await assert.rejects(writeMesh({ ...mesh, indices: new Uint32Array([0, 1, 1e6]) }), { code: "malformed" });
  });
});

describe("Model", () => {
  test("other options reuse the index and the normals, and give what a fresh call gives", async () => {
    const cloud = sphere(20_000, { normals: false });
    const model = new Model(cloud);
    await model.reconstruct();
    const again = await model.reconstruct({ detail: 0.7, supportScale: 1.5 });
    assert.deepEqual([again.report.seconds.index, again.report.seconds.normals], [0, 0]);
    assert.equal(fingerprint(again), fingerprint(await reconstruct(cloud, { detail: 0.7, supportScale: 1.5 })));
    model.close();
    await assert.rejects(model.mesh(), /closed/);
  });

  test("a model that is dropped unclosed is freed once, and one that is kept is not", async (t) => {
    setFlagsFromString("--expose-gc");
    const [collect, posted] = [runInNewContext("gc"), t.mock.method(Worker.prototype, "postMessage")];
    const freed = () => posted.mock.calls.filter((call) => call.arguments[0].name === "closeModel").length;
    const use = async (model) => (await model.reconstruct()) && model;
    const kept = await use(new Model(sphere(1000)));
    await use(new Model(sphere(1000))).then((model) => model.close());
    await use(new Model(sphere(1000))).then(() => {});
    // The mock's records hold stack traces, which may keep a model alive.
    const before = freed();
    posted.mock.resetCalls();
    for (let round = 0; round < 200 && (round < 3 || freed() === 0); round++) await pause(10, collect());
    await hermesh.start();
    assert.deepEqual([before, freed()], [1, 1]);
    assert.equal((await kept.mesh()).report.points, 1000);
    kept.close();
  });

  test("added points close the sphere, and outlast a failure and a restart of the workers", async () => {
    const model = new Model(upper);
    await assert.rejects(model.addPoints(lower), /reconstruct it first/);
    assert.equal((await measure(await model.reconstruct())).watertight, false);
    const moved = { ...lower, positions: lower.positions.map((value) => value - 1), origin: [1, 1, 1] };
    assert.equal((await model.addPoints(moved)).points, 10_000);
    const mesh = await model.mesh();
    near((await measure(mesh)).volume, (4 / 3) * Math.PI, 0.01);

    await assert.rejects(model.reconstruct({ cellSize: 1e-5 }), { code: "too-large" });
    assert.equal(fingerprint(await model.mesh()), fingerprint(mesh));
    await reconstruct(sphere(1000), { threads: mesh.report.threads + 1 });
    assert.equal(fingerprint(await model.mesh()), fingerprint(mesh));
    assert.equal((await model.reconstruct()).report.points, 20_000);
    model.close();
  });

  test("gives its centres and its field", async () => {
    const model = new Model(upper);
    const { report } = await model.reconstruct();
    const centers = await model.centers();
    assert.equal(centers.radii.length, report.centers);
    assert.equal((await readCloud(await writeCenters(centers))).positions.length, 3 * report.centers);
    const [outside, inside, far] = await model.fieldAt(new Float32Array([0, 0, 1.01, 0, 0, 0.99, 0, 0, 5]));
    near(outside, 0.01, 0.002);
    near(inside, -0.01, 0.002);
    assert.ok(Number.isNaN(far));
    model.close();
  });
});

describe("analysis", () => {
  test("compare gives a known distance both ways, and one for each point", async () => {
    const mesh = await reconstruct(sphere(5000));
    const larger = { positions: mesh.positions.map((value) => 1.1 * value), indices: mesh.indices };
    const { forward, backward } = await compare(mesh, larger);
    for (const distance of [forward.mean, forward.rms, backward.max]) near(distance, 0.1, 1e-3);
    const { each } = (await compare({ positions: new Float32Array([0, 0, 0, 0, 0, 2]), origin: [0, 0, 2] }, mesh))
      .forward;
    near(each[0], 1, 0.01);
    near(each[1], 3, 0.01);
  });

  test("measure gives a heap's volume and heights, and refuses bad options by name", async () => {
    // A pyramid, 2 wide and 1 high, stands on a square that is 6 wide.
    const square = (half) => [-half, -half, 0, half, -half, 0, half, half, 0, -half, half, 0];
    const sides = [0, 1, 2, 3].flatMap((at) => {
      const next = (at + 1) % 4;
      return [at, next, next + 4, at, next + 4, at + 4, at + 4, next + 4, 8];
    });
    const positions = new Float32Array([...square(3), ...square(1), 0, 0, 1]);
    const mesh = { positions, indices: new Uint32Array(sides), origin: [100, 200, 30] };
    const { ground, warnings } = await measure(mesh, { ground: true });
    near(ground.above, 4 / 3, 0.01);
    near(ground.heights[8], 1, 0.01);
    assert.deepEqual([ground.heights.length, warnings], [9, []]);

    const outline = [98, 198, 102, 198, 102, 202, 98, 202];
    const flat = (await measure(mesh, { outline, base: 29 })).ground;
    near(flat.above, 16 + 4 / 3, 0.01);
    assert.ok(Number.isNaN(flat.heights[0]));
    const pairs = [0, 2, 4, 6].map((at) => outline.slice(at, at + 2));
    assert.deepEqual((await measure(mesh, { outline: pairs, base: 29 })).ground, flat);

    await assert.rejects(measure(mesh, { outline: [1, 2, 3] }), { code: "invalid-option", message: /^outline must/ });
    await assert.rejects(measure(mesh, { ground: true, level: 3 }), { message: "level is not an option" });
    assert.equal((await measure(mesh, { detail: 2, onProgress() {} })).ground, undefined);
  });

  test("a written cloud reads back the same", async () => {
    const coordinateSystem = { name: "UTM 32N", epsg: 32632, unit: "metre" };
    const cloud = { ...sphere(500), colors: new Uint8Array(1500).fill(7), origin: [5e5, 5e6, 300], coordinateSystem };
    const written = await writeCloud(cloud);
    const back = await readCloud(written);
    assert.deepEqual([written.warnings, back.colors, back.coordinateSystem], [[], cloud.colors, coordinateSystem]);
    for (const [at, value] of back.positions.entries()) {
      near(back.origin[at % 3] + value, cloud.origin[at % 3] + cloud.positions[at], 1e-6);
    }
    await assert.rejects(writeCloud(cloud, "stl"), { code: "invalid-option", message: /^format/ });
  });

  test("measure outlines an open mesh", async () => {
    const { area, volume, holes, boundaryEdges } = await measure(await reconstruct(upper));
    near(area, 2 * Math.PI, 0.2);
    assert.deepEqual([volume, holes, boundaryEdges.length > 100], [undefined, 1, true]);
  });

  test("verify finds the error within both bounds, at an η where they hold", async () => {
    const { rowSumBound } = await verify(sphere(1000));
    const { error, lemma1Bound, lemma2Bound } = await verify(sphere(1000), { eta: 2 * rowSumBound });
    assert.ok(error > 0 && error <= lemma1Bound && error <= lemma2Bound);
  });
});
