/** The kind of a failure. Codes are stable; messages are for people and may change. */
export type ErrorCode =
  | "empty"
  | "unknown-format"
  | "truncated"
  | "malformed"
  | "too-large"
  | "too-many-points"
  | "no-surface"
  | "invalid-option"
  | "not-converged"
  | "io"
  | "unavailable"
  | "crashed";

/** Every failure but an abort. The next call works after any of them. */
export class HermeshError extends Error {
  override readonly name = "HermeshError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
