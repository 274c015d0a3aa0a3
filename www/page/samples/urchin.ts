// Fine detail: a sea urchin's shell, with rows of beads a few point spacings wide. Colours, no normals. Y is up.

import type { Cloud, Vec3 } from "hermesh";
import { collect, ease, mix, TURN } from "./sampler.ts";

const POINTS = 260_000;
const RADIUS = 30;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const PLUM: Vec3 = [150, 84, 128];
const CORAL: Vec3 = [226, 128, 104];
const IVORY: Vec3 = [250, 238, 218];

/** Rows of beads in each fifth of the shell: place across the fifth, beads per unit of Mercator latitude, width. */
const ROWS = [
  { place: 0.14, pitch: 4, width: 0.1 },
  { place: 0.3, pitch: 11, width: 0.036 },
  { place: 0.385, pitch: 17, width: 0.024 },
  { place: 0.462, pitch: 9, width: 0.042 },
];

export function urchin(): Cloud {
  return collect(POINTS, (index) => {
    const height = 1 - (2 * index + 1) / POINTS;
    const ring = Math.sqrt(1 - height * height);
    const longitude = (index * GOLDEN_ANGLE) % TURN;
    // Mercator's latitude keeps the beads round as they shrink toward the poles.
    const latitude = Math.atanh(height);
    const across = Math.abs((((longitude / TURN) * 5) % 1) - 0.5);
    let relief = 0;
    let bead = 0;
    for (const { place, pitch, width } of ROWS) {
      const along = (latitude * pitch - Math.round(latitude * pitch)) / pitch;
      const distance = Math.hypot(((across - place) * TURN) / 5, along) / width;
      relief += width * (0.4 * ease(1.2, 0.3, distance) + 0.35 * ease(0.55, 0, distance));
      bead = Math.max(bead, ease(0.85, 0.5, distance));
    }
    const fade = ease(0.1, 0.3, ring);
    const lobes = 0.025 * Math.cos(across * TURN) * ring * ring;
    const radius = RADIUS * (1 + lobes + relief * ring * fade - 0.12 * ease(0.26, 0.05, ring));
    return {
      position: [radius * ring * Math.cos(longitude), radius * height * 0.72, radius * ring * Math.sin(longitude)],
      color: mix(mix(CORAL, PLUM, ease(0.24, 0.34, across) * fade), IVORY, Math.max(bead * fade, 0.6 * (1 - fade))),
    };
  });
}
