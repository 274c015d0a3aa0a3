// Generated clouds, for Node and for pages alike.

/** A Fibonacci spiral on the unit sphere. `keep(x, y, z)` picks a part of it. */
export function sphere(count, { normals = true, keep = () => true } = {}) {
  const all = new Float32Array(3 * count);
  let length = 0;
  for (let at = 0; at < count; at++) {
    const z = 1 - (2 * at + 1) / count;
    const [ring, turn] = [Math.sqrt(1 - z * z), at * Math.PI * (3 - Math.sqrt(5))];
    const point = [ring * Math.cos(turn), ring * Math.sin(turn), z];
    if (keep(...point)) all.set(point, 3 * length++);
  }
  const positions = all.slice(0, 3 * length);
  return normals ? { positions, normals: positions.slice() } : { positions };
}

/** The bytes of a binary PLY of the positions. */
export function plyOf({ positions }) {
  const properties = ["x", "y", "z"].map((axis) => `property float ${axis}\n`).join("");
  const text = `ply\nformat binary_little_endian 1.0\nelement vertex ${positions.length / 3}\n${properties}end_header\n`;
  const bytes = new Uint8Array(text.length + positions.byteLength);
  bytes.set(new TextEncoder().encode(text));
  bytes.set(new Uint8Array(positions.buffer), text.length);
  return bytes;
}

/** How far the furthest vertex lies from the unit sphere. */
export function offSphere({ positions }) {
  let most = 0;
  for (let at = 0; at < positions.length; at += 3) {
    most = Math.max(most, Math.abs(Math.hypot(positions[at], positions[at + 1], positions[at + 2]) - 1));
  }
  return most;
}

/** A hash of a mesh's bits. */
export function fingerprint({ positions, indices }) {
  const mix = (hash, word) => Math.imul(hash ^ word, 0x01000193) ^ (hash >>> 15);
  return indices.reduce(mix, new Uint32Array(positions.buffer).reduce(mix, 1));
}

/** The part of a bumpy ball with no symmetry that faces `toward`, or all of it. */
export function pebble(count, toward = [0, 0, 0]) {
  const keep = (x, y, z) => x * toward[0] + y * toward[1] + z * toward[2] > -0.2;
  const { positions } = sphere(count, { normals: false, keep });
  for (let at = 0; at < positions.length; at += 3) {
    const [x, y, z] = positions.subarray(at, at + 3);
    const radius = 1 + 0.15 * Math.sin(3 * x + 2 * y + 1) * Math.cos(4 * z - x) + 0.05 * Math.sin(7 * y + 5 * x * z);
    positions.set([1.2 * x * radius, y * radius, 0.8 * z * radius], at);
  }
  return { positions };
}
