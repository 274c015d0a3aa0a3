// Getting clouds into the page and meshes out of it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { parsePly, plyFile, plyHeader, sphere, tableFile, textFile } from "./page/clouds.mjs";
import { assertNear, BALL, numberIn, serveFor, visit } from "./page/visit.mjs";
import { SITE } from "./support/browser.mjs";

test("a dropped file becomes a mesh on the canvas, and downloads as that mesh", async (t) => {
  const ui = await visit(t);
  await ui.page.getByText("never leave this device").waitFor();
  const requests = [];
  ui.page.on("request", (request) => requests.push(request));
  const center = [500_000, 4_000_000, 100];
  const points = sphere(4000, { center }).map((row) => row.slice(0, 3));
  await ui.drop([plyFile("survey.ply", points, { color: [10, 200, 20] })]);
  const count = await ui.triangles();
  assert.ok((await ui.picture()).green > 0.15);

  const { name, buffer } = await ui.download();
  const { vertices, triangles } = parsePly(buffer);
  assert.equal(name, "survey-mesh.ply");
  assert.equal(triangles.length, count);
  assert.equal(vertices.length - count / 2, 2, "a sphere's Euler number");
  for (const { x, y, z, green } of vertices) {
    assertNear(Math.hypot(x - center[0], y - center[1], z - center[2]), 1, 0.01);
    assertNear(green, 200, 1);
  }
  const { origin } = new URL(ui.page.url());
  assert.deepEqual(
    requests.filter((it) => it.method() !== "GET" || new URL(it.url()).origin !== origin),
    [],
  );

  // STL holds only floats, so its writer has something to say about these coordinates.
  await ui.control("Format").selectOption("stl");
  await ui.download();
  assert.match(await ui.alert.textContent(), /survey-mesh\.stl is saved.*STL/);
});

test("each format downloads with the triangles that the page counts", async (t) => {
  const ui = await visit(t, "?url=ball.ply");
  const count = await ui.triangles();
  const counters = {
    "ply-ascii": (file) => Number(/format ascii[\s\S]*element face (\d+)/.exec(file)[1]),
    obj: (file) => `${file}`.match(/^f /gm).length,
    stl: (file) => (file.length - 84) / 50,
    glb: (file) => {
      const { accessors, meshes } = JSON.parse(file.toString("utf8", 20, 20 + file.readUInt32LE(12)));
      return accessors[meshes[0].primitives[0].indices].count / 3;
    },
  };
  for (const [format, countIn] of Object.entries(counters)) {
    await ui.control("Format").selectOption(format);
    const { name, buffer } = await ui.download();
    assert.deepEqual([name, countIn(buffer)], [`ball-mesh.${format.slice(0, 3)}`, count]);
  }
});

test("a bad file is named with its cause, and the last result stays", async (t) => {
  const ui = await visit(t, "?url=ball.ply&detail=0.8");
  const count = await ui.triangles();
  await ui.canvas.press("ArrowLeft");
  const before = await ui.picture();
  const line = Array.from({ length: 200 }, (_, index) => [index, 0, 0]);
  const cases = [
    [textFile("empty.ply", ""), /empty\.ply: .*(empty|no bytes)/],
    [textFile("short.ply", BALL.buffer.subarray(0, 50_000)), /short\.ply: .*4,?000/],
    [textFile("photo.ply", Buffer.from("89504e470d0a1a0a0000000d49484452", "hex")), /photo\.ply: .*(image|PNG)/],
    [plyFile("line.ply", line), /line\.ply: .*(surface|line)/],
  ];
  for (const [file, message] of cases) {
    await ui.pick(file);
    await ui.alert.filter({ hasText: file.name }).waitFor();
    assert.match(await ui.alert.locator(".cause").textContent(), message);
    assert.ok(await ui.alert.locator(".advice").textContent(), "it says what to do next");
    assert.equal(await ui.triangles(), count);
  }
  await ui.pictureWhere(({ hash }) => hash === before.hash);
  await ui.page.waitForURL(/\?url=ball\.ply&detail=0\.8$/);
  assert.equal(parsePly((await ui.download()).buffer).triangles.length, count);
  await ui.step("Check");
  await ui.control("Section through the field").check();
  await ui.page.getByText("Field value").waitFor();

  assert.ok((await ui.open(plyFile("finer.ply", sphere(8000)))) > count);
  assert.equal(await ui.alert.count(), 0);
});

test("several files merge, and a further scan joins the one on screen", async (t) => {
  const ui = await visit(t);
  const ball = (name, x) => plyFile(name, sphere(3000, { center: [x, 0, 0] }));
  const two = await ui.open([ball("a.ply", 0), ball("b.ply", 3)]);
  await ui.verdict("Watertight, in 2 pieces");

  const [chooser] = await Promise.all([ui.page.waitForEvent("filechooser"), ui.button("Add scan").click()]);
  await chooser.setFiles(ball("c.ply", 6));
  await ui.verdict("Watertight, in 3 pieces");
  assertNear((await ui.triangles()) / two, 1.5, 0.05);
  const [, redone, blocks] = (await ui.status.textContent()).match(/3,000 points added .* (\d+) of (\d+) blocks/);
  assert.ok(Number(redone) < Number(blocks));

  await ui.drop([ball("d.ply", 9)], ui.page.getByText("Drop to add"));
  await ui.verdict("Watertight, in 4 pieces");
  await ui.drop(
    [
      plyFile(
        "all.ply",
        [0, 3, 6, 9].flatMap((x) => sphere(3100, { center: [x, 0, 0] })),
      ),
    ],
    ui.page.getByText("Drop to add"),
  );
  const overAll = await ui.status.filter({ hasText: /12,\d+ points added/ }).textContent();
  const [, again, total] = overAll.match(/(\d+) of (\d+) blocks/);
  assert.ok(Number(again) <= Number(total), overAll);
  await ui.step("Shape");
  await ui.control("Detail").fill("-0.5");
  await ui.status.filter({ hasText: /from 24,\d+ points/ }).waitFor();
});

test("a table's assumed columns are stated, and can be named instead", async (t) => {
  const ui = await visit(t);
  const rows = sphere(3000).map(([x, y, z], index) => [x, y, z, ...[x, y, z].map((value) => 2 * value + 5), index % 7]);
  await ui.open(tableFile("table.txt", rows));
  await ui.page
    .locator(".cautions")
    .getByText(/column/i)
    .first()
    .waitFor();
  assertNear(numberIn(await ui.fact("Area")), 4 * Math.PI, 0.2);

  await ui.control("Name the columns").fill("_,_,_,x,y,z");
  await ui.button("Read again").click();
  await ui.page.waitForURL(/columns=_,_,_,x,y,z/);
  await ui.triangles();
  assertNear(numberIn(await ui.fact("Area")), 16 * Math.PI, 0.8);
});

test("past the browser's limit the page offers to thin, and then reads the file", async (t) => {
  const ui = await visit(t);
  const repeats = 8000;
  const block = sphere(4000, { radius: 120 }).flatMap((row) => row.slice(0, 3).map(Math.round));
  const header = plyHeader(4000 * repeats, ["char x", "char y", "char z"]);
  await ui.page.evaluate(
    ([header, block, repeats]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([header, ...Array(repeats).fill(Int8Array.from(block))], "huge.ply"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    [header, block, repeats],
  );
  assert.match(await ui.alert.textContent(), /huge\.ply: /);
  assert.doesNotMatch(await ui.alert.textContent(), /maxPoints/);
  await ui.button("Thin to 1 million").click();
  assert.ok((await ui.triangles()) > 1000);
  assertNear(numberIn(await ui.fact("Points thinned out")), 31_000_000, 10_000);
});

test("?url= opens a cloud from a server that allows it, and explains one that does not", async (t) => {
  const allowed = { body: BALL.buffer, headers: { "Access-Control-Allow-Origin": "*" } };
  const other = await serveFor(t, { "/open.ply": allowed, "/shut.ply": { body: BALL.buffer } }, { isolated: false });
  const ui = await visit(t, `?url=${other.url}/open.ply`);
  assert.ok((await ui.triangles()) > 1000);
  const failures = [
    [`${other.url}/shut.ply`, /shut\.ply: .*does not let other sites read.*drop it here/],
    ["missing.ply", /missing\.ply: .*404/],
    ["data:,1 2 3", /not a web address/],
  ];
  for (const [url, message] of failures) {
    await ui.page.goto(new URL(`?url=${url}`, ui.page.url()).href);
    assert.match(await ui.alert.textContent(), message);
  }
});

test("file names, header comments and the address stay text", async (t) => {
  const markup = "<img src=x id=injected>";
  const ui = await visit(t, `?detail=${encodeURIComponent(markup)}`);
  assert.ok((await ui.alert.textContent()).includes(markup));
  await ui.open(plyFile(`${markup}.ply`, sphere(2000), { comment: markup }));
  await ui.page.getByRole("banner").getByText(`${markup}.ply`).waitFor();
  await ui.pick(textFile(`${markup}.txt`, `ply\nformat ${markup} 1.0\nend_header\n`));
  await ui.alert.filter({ hasText: `${markup}.txt` }).waitFor();
  assert.equal(await ui.page.locator("#injected").count(), 0);
});

test("without cross-origin isolation the page says that it is on one thread, and works", async (t) => {
  const plain = await serveFor(t, { "/": SITE }, { isolated: false });
  const setUp = () => delete Navigator.prototype.serviceWorker;
  const ui = await visit(t, "?section=x", { origin: plain.url, setUp });
  await ui.page.getByText("On one thread").waitFor();
  const count = await ui.open(BALL);
  await ui.page.getByText("Field value").waitFor();
  const threaded = await visit(t, "?url=ball.ply");
  assert.equal(await threaded.triangles(), count);
  assert.equal(await threaded.page.getByText("On one thread").count(), 0);
});
