"""One exception for each of the crate's stable codes."""

from ._names import sentence


class HermeshError(Exception):
    """`code` is stable. The message is for people, and names the file where there is one."""

    code: str


class EmptyError(HermeshError, ValueError):
    """The file holds no bytes, or there are no points."""

    code = "empty"


class UnknownFormatError(HermeshError, ValueError):
    """The file is not in a format that Hermesh reads."""

    code = "unknown-format"


class TruncatedError(HermeshError, ValueError):
    """The file ends before the data that it announces."""

    code = "truncated"


class MalformedError(HermeshError, ValueError):
    """The file breaks its format's rules, or arrays have the wrong shape or disagree."""

    code = "malformed"


class TooLargeError(HermeshError):
    """The input or the job exceeds a stated limit, the memory or the disk."""

    code = "too-large"


class TooManyPointsError(HermeshError):
    """The cloud has more points than fit in memory."""

    code = "too-many-points"


class NoSurfaceError(HermeshError, ValueError):
    """The points span no surface."""

    code = "no-surface"


class InvalidOptionError(HermeshError, ValueError):
    """An option is unknown or out of range."""

    code = "invalid-option"


class NotConvergedError(HermeshError):
    """The solve of the method "exact" did not converge."""

    code = "not-converged"


class FileError(HermeshError, OSError):
    """The system refused a read, a write or a thread."""

    code = "io"


def from_native(code: str, file: str | None, cause: str) -> HermeshError:
    kinds = (kind for kind in HermeshError.__subclasses__() if getattr(kind, "code", None) == code)
    error = next(kinds, HermeshError)(sentence(cause) if file is None else f"{file}: {sentence(cause)}")
    error.code = code
    return error
