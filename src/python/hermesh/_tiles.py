"""A job in tiles, as the process in charge of it sees it."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from . import _native
from ._errors import FileError, HermeshError
from ._names import sentence
from ._options import AnyPath, Progress
from ._report import Report, as_report, parsed

#: Runs some tasks of a step, and tells a function what share of them is done.
Runner = Callable[[int, list[int], Callable[[float], object]], None]


def request(
    inputs: Sequence[AnyPath], output: AnyPath, memory: str | int, scratch: AnyPath | None, **rest: object
) -> dict[str, Any]:
    """With paths that mean the same in any process."""
    return rest | {
        "inputs": [os.path.abspath(path) for path in inputs],
        "output": os.path.abspath(output),
        "memory": _native.parse_size(str(memory)),
        "scratch": None if scratch is None else os.path.abspath(scratch),
    }


@contextmanager
def begun(request: str) -> Iterator[_native.Tiling]:
    """The tiles stay for the next run only if it could end otherwise."""
    tiling, is_interrupted = _native.Tiling(request, None), False
    try:
        yield tiling
    except BaseException as error:
        is_interrupted = isinstance(error, FileError) or not isinstance(error, HermeshError)
        raise
    finally:
        tiling.end(is_interrupted)


def run_rounds(tiling: _native.Tiling, run: Runner, progress: Progress | None) -> None:
    while found := tiling.next_round():
        step, label, tasks, (start, end) = found

        def tell(share: float, label: str = label, start: float = start, end: float = end) -> None:
            if progress:
                progress(label, start + share * (end - start))

        run(step, tasks, tell)


def full_report(account: str, inputs: Sequence[AnyPath]) -> Report:
    """With what reading dropped and assumed, and with the inputs called as the caller has them."""
    found = parsed(account)
    names: dict[str, str] = {path: os.fspath(given) for path, given in zip(found["inputs"], inputs, strict=True)}
    paths = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))

    def named(text: str) -> str:
        return paths.sub(lambda path: names[path[0]], text)

    for scan in found["report"].get("scans", []):
        scan["name"] = named(scan["name"])
    found["report"]["warnings"] = list(map(named, found["report"]["warnings"]))
    report = as_report(found["report"])
    for reason, count in found["dropped"].items():
        report["dropped"][reason] = report["dropped"].get(reason, 0) + count
    report["warnings"][:0] = [f"{os.fspath(inputs[at])}: {sentence(warning)}" for at, warning in found["warnings"]]
    return report
