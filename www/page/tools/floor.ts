// Picking the floor: one place on a flat face, or three places.

import { signal } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { worldPlace } from "../jobs/scan.ts";
import { scan } from "../jobs/session.ts";
import { act, mark } from "../state/history.ts";

export const footing = mark("footing");
export const floorBy = signal<"face" | "places">("face");

/** The last place sets the floor and stands the mesh on it. One more starts afresh. */
export function addFooting(place: Vec3): void {
  const current = scan.peek();
  const earlier = floorBy.peek() === "places" ? (footing.peek() ?? []) : [];
  const places = [...earlier, place];
  if (floorBy.peek() === "places" && places.length < 3) {
    act({ label: "the place", sketch: "floor", marks: { footing: places } });
  } else if (current) {
    const settings = { floor: places.map((each) => worldPlace(current, each)), up: undefined, upright: true };
    act({ label: "the floor", marks: { footing: undefined }, settings }, ({ sketch }) => sketch === "floor");
  }
}
