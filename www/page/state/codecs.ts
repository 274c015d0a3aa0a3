// How each kind of value is read from the address, and written to it.

import type { Vec3 } from "hermesh";
import { AXIS_NAMES, type Axis, type Box } from "../geometry/box.ts";

export interface Codec<T> {
  /** Gives nothing for text that is no such value. */
  read(text: string): T | undefined;
  write(value: T): string;
}

export interface Section {
  axis: Axis;
  /** Across the scan's box, from 0 to 1. */
  position: number;
}

export function numberIn(low: number, high: number, whole = false): Codec<number> {
  return {
    read(text) {
      const value = text.trim() === "" ? Number.NaN : Number(text);
      return value >= low && value <= high && (!whole || Number.isInteger(value)) ? value : undefined;
    },
    write: String,
  };
}

export function oneOf<const T extends string>(...values: T[]): Codec<T> {
  return { read: (text) => values.find((value) => value === text), write: String };
}

export const length = numberIn(Number.MIN_VALUE, Number.MAX_VALUE);
export const text: Codec<string> = { read: (value) => value.trim() || undefined, write: String };

export const flag: Codec<boolean> = {
  read: (value) => (["", "1", "true"].includes(value) ? true : ["0", "false"].includes(value) ? false : undefined),
  write: (value) => (value ? "1" : "0"),
};

export const holeSize: Codec<number | "all"> = {
  read: (value) => (value === "all" ? value : length.read(value)),
  write: String,
};

function coordinates(value: string, count: number): number[] | undefined {
  const numbers = value.split(",").map(numberIn(-Number.MAX_VALUE, Number.MAX_VALUE).read);
  return numbers.length === count && numbers.every((number) => number !== undefined) ? numbers : undefined;
}

/** The place that text such as `2,-0.5,1.6` gives. */
export function parsePlace(value: string): Vec3 | undefined {
  return coordinates(value, 3) as Vec3 | undefined;
}

export const box: Codec<Box> = {
  read(value) {
    const numbers = coordinates(value, 6);
    if (!numbers) return undefined;
    const [x0, y0, z0, x1, y1, z1] = numbers;
    return x0 <= x1 && y0 <= y1 && z0 <= z1 ? { min: [x0, y0, z0], max: [x1, y1, z1] } : undefined;
  },
  write: ({ min, max }) => [...min, ...max].join(","),
};

export const section: Codec<Section> = {
  read(value) {
    const [name, share = "0.5"] = value.split(",");
    const axis = AXIS_NAMES.findIndex((axisName) => axisName.toLowerCase() === name);
    const position = numberIn(0, 1).read(share);
    return axis >= 0 && position !== undefined ? { axis: axis as Axis, position } : undefined;
  },
  write: ({ axis, position }) => `${AXIS_NAMES[axis].toLowerCase()},${position}`,
};

export function wholeNumbers(low: number, high: number): Codec<number[]> {
  return {
    read(value) {
      const numbers = value.split(",").map(numberIn(low, high, true).read);
      return numbers.every((number) => number !== undefined) ? numbers : undefined;
    },
    write: (numbers) => numbers.join(","),
  };
}
