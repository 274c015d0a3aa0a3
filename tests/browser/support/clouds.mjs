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
