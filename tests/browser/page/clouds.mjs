// Small generated files for the page's tests, and a reader for what the page downloads.

/** Points spread evenly over a sphere, as `[x, y, z, nx, ny, nz]`. */
export function sphere(count, { radius = 1, center = [0, 0, 0] } = {}) {
  return Array.from({ length: count }, (_, index) => {
    const y = 1 - (2 * index + 1) / count;
    const [ring, angle] = [Math.sqrt(1 - y * y), index * Math.PI * (3 - Math.sqrt(5))];
    const normal = [ring * Math.cos(angle), y, ring * Math.sin(angle)];
    return [...normal.map((value, axis) => center[axis] + radius * value), ...normal];
  });
}

/** A unit sphere with a round opening that faces the camera's first place, if Y is up. */
export function bowl(count) {
  return sphere(count).filter(([, , z]) => z < 0.75);
}

/** Gentle hills over a square of side 10, as `[x, y, z]` with Z up. */
export function hills(side) {
  return Array.from({ length: side * side }, (_, index) => {
    const [x, y] = [(10 * (index % side)) / side, (10 * Math.floor(index / side)) / side];
    return [x, y, 0.4 * Math.sin(x) * Math.cos(y)];
  });
}

export function textFile(name, text) {
  return { name, mimeType: "application/octet-stream", buffer: Buffer.from(text) };
}

export function tableFile(name, rows) {
  return textFile(name, rows.map((row) => `${row.join(" ")}\n`).join(""));
}

export function plyHeader(count, properties, comment = "generated") {
  const lines = properties.map((property) => `property ${property}\n`).join("");
  return `ply\nformat binary_little_endian 1.0\ncomment ${comment}\nelement vertex ${count}\n${lines}end_header\n`;
}

/** Binary PLY, with a `color` if that is given: one for every point, or a function of a point's index. */
export function plyFile(name, rows, { color, comment } = {}) {
  const numbers = ["x", "y", "z", "nx", "ny", "nz"].slice(0, rows[0].length).map((axis) => `double ${axis}`);
  const properties = [...numbers, ...(color ? ["uchar red", "uchar green", "uchar blue"] : [])];
  const colorAt = typeof color === "function" ? color : () => color ?? [];
  const body = rows.flatMap((row, at) => [Buffer.from(Float64Array.from(row).buffer), Buffer.from(colorAt(at))]);
  return textFile(name, Buffer.concat([Buffer.from(plyHeader(rows.length, properties, comment)), ...body]));
}

/** LAS 1.2, by default in UTM zone 32, from rows of x, y, z and a class. */
export function lasFile(name, rows, epsg = 32632) {
  const keys = Buffer.from(new Uint16Array([1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, epsg]).buffer);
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

const READERS = { uchar: ["readUInt8", 1], float: ["readFloatLE", 4], double: ["readDoubleLE", 8] };

/** The vertices of a binary PLY as objects by property name, and its triangles. */
export function parsePly(buffer) {
  let at = buffer.indexOf("end_header\n") + "end_header\n".length;
  const header = buffer.toString("latin1", 0, at);
  const countOf = (element) => Number(header.match(new RegExp(`element ${element} (\\d+)`))?.[1] ?? 0);
  const properties = [...header.matchAll(/property (uchar|float|double) (\w+)/g)];
  const next = ([method, size]) => {
    at += size;
    return buffer[method](at - size);
  };
  const vertices = Array.from({ length: countOf("vertex") }, () =>
    Object.fromEntries(properties.map(([, type, name]) => [name, next(READERS[type])])),
  );
  const triangles = Array.from({ length: countOf("face") }, () =>
    Array.from({ length: next(READERS.uchar) }, () => next(["readUInt32LE", 4])),
  );
  if (at !== buffer.length) throw new Error(`${buffer.length - at} bytes follow the last face`);
  return { vertices, triangles };
}
