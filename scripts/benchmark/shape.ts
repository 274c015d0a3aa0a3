// The benchmark's shape: a ball with ripples at two scales, within [-1, 1]³. Its normals are exact.

export interface Sample {
  positions: Float32Array;
  normals: Float32Array;
}

/** The radius is BASE plus a sum of waves a·sin(k·d + phase) in the direction d. Each row is a, k and the phase. */
const BASE = 0.8;
const WAVES = [
  [0.06, 4, 3, -2, 0.3],
  [0.05, -3, 5, 4, 1.1],
  [0.04, 2, -4, 7, 2.5],
  [0.008, 23, 11, -17, 0.7],
  [0.008, -13, 29, 7, 1.9],
  [0.003, 31, -37, 41, 4.1],
];

/** The side of a cube that holds the shape. */
export const EXTENT = 2;

/** Points in random directions. With `cap`, only in that share of the directions, around +z. */
export function sample(count: number, seed = 1, cap = 1): Sample {
  let state = Math.imul(seed, 0x2545f491);
  const random = (): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((again ^ (again >>> 15)) >>> 0) / 2 ** 32;
  };
  const [positions, normals] = [new Float32Array(3 * count), new Float32Array(3 * count)];
  for (let at = 0; at < 3 * count; at += 3) {
    const z = 1 - 2 * cap * random();
    const turn = 2 * Math.PI * random();
    const x = Math.sqrt(1 - z * z) * Math.cos(turn);
    const y = Math.sqrt(1 - z * z) * Math.sin(turn);
    let [radius, gx, gy, gz] = [BASE, 0, 0, 0];
    for (const wave of WAVES) {
      const angle = wave[1] * x + wave[2] * y + wave[3] * z + wave[4];
      const slope = wave[0] * Math.cos(angle);
      radius += wave[0] * Math.sin(angle);
      gx += slope * wave[1];
      gy += slope * wave[2];
      gz += slope * wave[3];
    }
    // The normal is r·d less the part of the radius's gradient that lies across d.
    const along = radius + gx * x + gy * y + gz * z;
    const [nx, ny, nz] = [along * x - gx, along * y - gy, along * z - gz];
    const length = Math.sqrt(nx * nx + ny * ny + nz * nz);
    positions.set([radius * x, radius * y, radius * z], at);
    normals.set([nx / length, ny / length, nz / length], at);
  }
  return { positions, normals };
}
