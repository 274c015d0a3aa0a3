"""Output files that appear whole or not at all."""

import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ._errors import FileError

T = TypeVar("T")


def draft_of(path: Path, mark: str) -> Path:
    return Path(os.path.realpath(path)).with_name(f".hermesh-{mark}-{secrets.token_hex(6)}.part")


def check_writable(path: Path) -> None:
    """Finds out before a long job."""
    try:
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        draft = draft_of(path, "trial")
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror}") from None


def write_whole(path: Path, write: Callable[[Path], tuple[T, list[tuple[str, bytes]]]], mark: str = "mesh") -> T:
    """`write` fills a draft, and returns its result and the names and contents of the files that go beside it."""
    drafts = {path: draft_of(path, mark)}
    try:
        result, beside = write(drafts[path])
        for name, content in beside:
            drafts.setdefault(path.with_name(name), draft_of(path.with_name(name), mark)).write_bytes(content)
        for draft in drafts.values():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(os.path.realpath(target))
        return result
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
