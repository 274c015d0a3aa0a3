"""Meshes files of any size in tiles, on a Dask cluster whose workers share a file system with the caller."""

import os
import secrets
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from typing_extensions import Unpack

try:
    from dask.system import CPU_COUNT
    from dask.utils import format_bytes
    from distributed import Client, LocalCluster, as_completed, get_worker
    from distributed.system import MEMORY_LIMIT
except ImportError as error:
    raise ImportError('hermesh.distributed needs Dask: install "hermesh[dask]"') from error

from . import _native, _tiles
from ._drafts import check_writable, remove_abandoned, write_whole
from ._errors import FileError, InvalidOptionError
from ._options import AnyPath, NormalChoice, Options, Progress
from ._report import Report
from ._requests import as_json, checked, format_of, plain

__all__ = ["reconstruct"]

#: By a worker's address. A task may take all of `memory`, so a worker runs one at a time, on all its threads.
_turns: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def reconstruct(
    inputs: AnyPath | Sequence[AnyPath],
    output: AnyPath,
    *,
    client: Client | None = None,
    memory: str | int = "2G",
    scratch: AnyPath | None = None,
    progress: Progress | None = None,
    normals: NormalChoice | None = None,
    columns: str | None = None,
    max_points: int | None = None,
    classes: Sequence[int] | None = None,
    ascii: bool = False,
    **options: Unpack[Options],
) -> Report:
    """Writes the same bytes as `hermesh reconstruct --memory` does with the same size, and returns the report.

    `memory` is what the job takes of each worker. The tiles go in `scratch`, or else beside the output. Without a
    `client`, a cluster runs in this process, on loopback. A job that was stopped goes on when it is called again.
    """
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if os.path.realpath(output) in map(os.path.realpath, paths):
        raise InvalidOptionError(f"{os.fspath(output)} is an input too, which would be lost")
    reading = plain({"columns": columns, "max_points": max_points, "classes": classes})
    rest = {"format": format_of(output, ascii), "options": checked(options, normals), "reading": reading}
    request = _tiles.request(paths, output, memory, scratch, **rest)
    check_writable(Path(output))
    try:
        with _tiles.begun(as_json(request)) as tiling, ExitStack() as stack:
            cluster = client or stack.enter_context(_local_client(request["memory"]))
            job = _Job(request, tiling.folder())
            stack.enter_context(job.running())
            _tiles.run_rounds(tiling, lambda step, tasks, tell: _gather(cluster, job.run, step, tasks, tell), progress)
            account = cluster.submit(job.write, pure=False).result()
    except _SmallWorkerError as error:
        raise InvalidOptionError(str(error)) from None
    if progress:
        progress("Writing", 1.0)
    return _tiles.full_report(account, paths)


@contextmanager
def _local_client(memory: int) -> Iterator[Client]:
    """Its workers are threads, so that a script needs no guard around its main code. They run without the GIL."""
    # Both of Dask's figures heed a container's limits.
    workers = max(1, min(CPU_COUNT, MEMORY_LIMIT // (2 * memory)))
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=CPU_COUNT // workers,
        processes=False,
        memory_limit=0,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def _gather(
    client: Client, run: Callable[..., None], step: int, tasks: list[int], tell: Callable[[float], object]
) -> None:
    futures = client.map(run, tasks, step=step, pure=False)
    try:
        for done, future in enumerate(as_completed(futures, loop=client.loop), 1):
            future.result()
            tell(done / len(tasks))
    finally:
        client.cancel(futures)


class _SmallWorkerError(Exception):
    """No fault of the job's, so its tiles stay."""


class _Job:
    """All that a worker is sent. The points go by way of the folder."""

    def __init__(self, request: dict[str, Any], folder: Path) -> None:
        self.request, self.folder = request, folder
        #: Dask cannot take back a task that a thread has picked up. It goes on only while this file is there.
        self.permit = folder / f"{secrets.token_hex(6)}.part"

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            self.permit.touch()
        except OSError as error:
            raise FileError(f"{self.folder}: the scratch folder cannot be written: {error.strerror}") from None
        try:
            yield
        finally:
            self.permit.unlink(missing_ok=True)
            remove_abandoned(Path(self.request["output"]))

    def _go_on(self, *_: object) -> None:
        try:
            # Opening it gets past what a network file system remembers.
            self.permit.read_bytes()
        except FileNotFoundError:
            raise FileError(f"{self.folder}: the job was stopped") from None

    @contextmanager
    def _joined(self) -> Iterator[_native.Tiling]:
        worker = get_worker()
        limit, memory = worker.memory_manager.memory_limit, self.request["memory"]
        if limit and limit < memory:
            raise _SmallWorkerError(
                f"memory is {format_bytes(memory)}, but the worker at {worker.address} is limited to "
                f"{format_bytes(limit)}: lower `memory`, or raise the workers' `memory_limit`"
            )
        options = {"threads": min(worker.state.nthreads, 256)} | self.request["options"]
        with _turns[worker.address]:
            tiling = _native.Tiling(as_json(self.request | {"options": options}), self.folder)
            self._go_on()
            yield tiling

    def run(self, task: int, step: int) -> None:
        with self._joined() as tiling:
            tiling.run(step, [task], self._go_on)

    def write(self) -> str:
        with self._joined() as tiling:

            def write(draft: Path) -> tuple[str, list[tuple[str, bytes]]]:
                written = tiling.write(draft)
                self._go_on()
                return written

            return write_whole(Path(self.request["output"]), write)
