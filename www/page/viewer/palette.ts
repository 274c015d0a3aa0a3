// The colours of the 3D view, shared by its shaders and its legends. Each reads on a light and on a dark ground.

/** From small to large, rising in lightness so that it reads without colour vision. */
export const MAGNITUDE_RAMP = ["#3a55b4", "#2690bd", "#3fbf9f", "#b4dc50", "#ffe63b"];
/** From inside, through the surface, to outside. */
export const SIGNED_RAMP = ["#2463c9", "#7fb2f0", "#f7f7f5", "#f6b071", "#dc5a1e"];

/** Against a reference: from just past the tolerance to far from it, on each side. */
export const DEVIATION = { inside: ["#8fc4f5", "#1f46c2"], within: "#35b45a", outside: ["#f7a08b", "#c81e1e"] };

/** Neighbours in the list differ in hue and in lightness. */
const SCAN_COLORS = [
  "#4c8fe0",
  "#f29d38",
  "#47b86b",
  "#e0568a",
  "#e8d43f",
  "#9a6fe0",
  "#3cc6cf",
  "#d9503a",
  "#a4cf4a",
  "#b58358",
  "#f2a6d0",
  "#8796ab",
];

export function colorOfScan(index: number): string {
  return SCAN_COLORS[index % SCAN_COLORS.length];
}

export const CLAY = "#d6cab8";
export const BACK_FACE = "#86a6da";
export const MADE_UP = "#f08a3c";
export const PLAIN_POINT = "#58b0ac";
export const CROPPED_POINT = "#9aa0a8";
export const WIRE = "#27303a";
export const OUTLINE = "#f0386b";
export const GROUND = "#0b5f5a";
export const GUIDE = "#14a098";

/** Red, green and blue, each from 0 to 255. */
export function channelsOf(hex: string): number[] {
  return [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
}

/** A colour as a GLSL constant. The shaders work in sRGB throughout. */
export function glslColor(hex: string): string {
  const parts = channelsOf(hex).map((value) => (value / 255).toFixed(4));
  return `vec3(${parts.join(", ")})`;
}

/** A GLSL function of t that runs through `stops` as t goes from 0 to 1. */
export function glslRamp(stops: string[], name = "ramp"): string {
  const blends = stops
    .slice(1)
    .map((stop, at) => `color = mix(color, ${glslColor(stop)}, clamp(t - ${at}.0, 0.0, 1.0));`);
  return `vec3 ${name}(float t) {
    t *= ${stops.length - 1}.0;
    vec3 color = ${glslColor(stops[0])};
    ${blends.join("\n")}
    return color;
  }`;
}
