// Numbers as the page writes them. The page is in English, so they follow English whatever the browser's language.

import type { Vec3 } from "hermesh";

const WHOLE = new Intl.NumberFormat("en-US");
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

export function count(value: number): string {
  return WHOLE.format(value);
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

/** A measured quantity, to three digits. */
export function amount(value: number): string {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e-5 && size < 1e9) return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
  const [digits, exponent] = value.toExponential(1).split("e");
  const raised = exponent
    .replace("+", "")
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)]);
  return `${digits}×10${raised}`;
}

/** A coordinate, with the digits that tell places apart in a scan of size `span`. */
export function coordinate(value: number, span: number): string {
  return value.toFixed(Math.min(20, Math.max(0, 3 - Math.floor(Math.log10(span || 1))))).replace(/^-(?=[0.]+$)/, "");
}

export function dimensions(size: Vec3): string {
  return size.map(amount).join(" × ");
}

export function duration(seconds: number): string {
  return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
}

export function withFullStop(text: string): string {
  return /[.?!]$/.test(text) ? text : `${text}.`;
}

export function bytes(size: number): string {
  const [unit, name] = size >= 1e6 ? [1e6, "MB"] : [1e3, "kB"];
  return `${(size / unit).toLocaleString("en-US", { maximumSignificantDigits: size / unit < 100 ? 2 : 3 })} ${name}`;
}

/** A share from 0 to 1. It reads 0% and 100% only if it is. */
export function percent(share: number, decimals = 0): string {
  const step = 10 ** -decimals;
  const value = share > 0 && share < 1 ? Math.min(Math.max(100 * share, step), 100 - step) : 100 * share;
  return `${Number(value.toFixed(decimals))}%`;
}

/** Goes under the package's sentences. `unit` is the scan's unit, as a length in the page's. */
export function inScanUnits(unit: string): string {
  return `Lengths here are in the scan's units, and one of those is ${unit}.`;
}
