// Hands a finished file to the browser's downloads.

/** Long enough for any browser to have started reading the file. */
const KEEP_MS = 60_000;

/** `scan.ply.gz` and `scan.laz` both give `scan`. */
export function stemOf(name: string): string {
  return name.replace(/(\.[a-z0-9]{1,5})?(\.gz)?$/i, "") || "scan";
}

export function save(file: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MS);
}
