"""Output files that appear whole or not at all.

Drafts are named and locked as the command line's are, so each clears away those that the other left when it was killed.
"""

import os
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from ._errors import FileError

T = TypeVar("T")

if sys.platform == "win32":

    def _lock(file: BinaryIO) -> None:
        """An open file could not be renamed, so it is closed."""
        file.close()
        raise OSError("no locks")

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        """The system lets go when the process is killed. Raises `BlockingIOError` if another has the lock."""
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _folder_of(path: Path) -> Path:
    return Path(os.path.realpath(path)).parent


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    while True:
        draft = _folder_of(path) / f".hermesh-{secrets.token_hex(3)}.part"
        try:
            file = draft.open("xb")
        except FileExistsError:
            continue
        with file:
            try:
                _lock(file)
            except BlockingIOError:
                # Another process took it for abandoned just now.
                continue
            except OSError:
                pass
            if draft.exists():
                try:
                    yield draft
                finally:
                    draft.unlink(missing_ok=True)
                return


def remove_abandoned(path: Path) -> None:
    """Clears a file's folder of the drafts of killed runs. Without locks they cannot be told, and stay."""
    for draft in _folder_of(path).glob(f".hermesh-{'[0-9A-Za-z]' * 6}.part"):
        if draft.is_file():
            with suppress(OSError), draft.open("rb+") as file:
                _lock(file)
                draft.unlink()


def check_writable(path: Path) -> None:
    """Finds out before a long job."""
    try:
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        with _draft_of(path):
            pass
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror}") from None


def write_whole(path: Path, write: Callable[[Path], tuple[T, list[tuple[str, bytes]]]]) -> T:
    """`write` fills a draft, and returns its result and the names and contents of the files that go beside it."""
    try:
        remove_abandoned(path)
        with ExitStack() as held:
            drafts = {path: held.enter_context(_draft_of(path))}
            result, beside = write(drafts[path])
            for name, content in beside:
                target = path.with_name(name)
                drafts[target] = held.enter_context(_draft_of(target))
                drafts[target].write_bytes(content)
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
