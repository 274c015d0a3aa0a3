"""Times tiles beside meshing in memory, and on a cluster, and prints Markdown tables.

Usage: tiles.py tiles|cluster|huge HERMESH POINTS

`tiles` takes up to 30 times POINTS, `cluster` 20 times and `huge` 300 times. Each point needs about 130 bytes of the
temporary folder's disk. Times are of the whole job, from reading to writing.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

ROWS = 1 << 20
#: A job of fewer points may fall wholly in a quiet or a busy spell of the machine, so the median of five counts.
SHORT = 10_000_000


def terrain(path: Path, count: int) -> Path:
    """Bare points in random order, 10 cm apart, on hills with ripples."""
    random, side = np.random.default_rng(1), 0.1 * count**0.5
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    with path.open("wb") as file:
        file.write(f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n".encode())
        for start in range(0, count, ROWS):
            x, y = (random.random((2, min(ROWS, count - start)), np.float32) - 0.5) * side
            z = 8 * np.sin(x / 40) * np.cos(y / 55) + 0.2 * np.sin(x / 1.3 + y / 2.1)
            file.write(np.stack([x, y, z], axis=1).astype("<f4").tobytes())
    return path


def timed(hermesh: str, cloud: Path, *flags: str) -> tuple[float, float, dict[str, Any]]:
    """Seconds, peak resident MiB, and the report."""
    mesh, report, usage = (cloud.with_name(name) for name in ("mesh.ply", "report.json", "usage"))
    call = [hermesh, "reconstruct", str(cloud), "-o", str(mesh), "--report", str(report), *flags]
    subprocess.run(["/usr/bin/time", "-f", "%e %M", "-o", usage, *call], check=True, stdout=subprocess.DEVNULL)
    mesh.unlink()
    seconds, kibibytes = usage.read_text().split()
    return float(seconds), int(kibibytes) / 1024, json.loads(report.read_text())


def tiles(hermesh: str, folder: Path, runs: list[tuple[int, list[str | None]]]) -> None:
    print(
        "| Points | `--memory` | triangles | seconds | µs a point | peak, MiB |\n| --: | --: | --: | --: | --: | --: |"
    )
    for count, memories in runs:
        cloud = terrain(folder / "cloud.ply", count)
        for memory in memories:
            flags = ["--memory", memory] if memory else []
            tries = [timed(hermesh, cloud, *flags) for _ in range(5 if count < SHORT else 1)]
            seconds, peak, report = sorted(tries, key=lambda run: run[0])[len(tries) // 2]
            figures = f"{report['triangles']:,} | {seconds:.1f} | {1e6 * seconds / count:.2f} | {peak:,.0f}"
            print(f"| {count:,} | {memory or 'none'} | {figures} |", flush=True)


def cluster(folder: Path, count: int) -> None:
    import hermesh.distributed
    from distributed import Client, LocalCluster

    cloud, first = terrain(folder / "cloud.ply", count), 0.0
    print(
        f"| Workers of one thread, on {count:,} points | seconds | gain | in tasks | of that serial | of that writing |"
    )
    print("| --: | --: | --: | --: | --: | --: |")
    for workers in (1, 2):
        settings: dict[str, Any] = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=workers, **settings) as local, Client(local) as client:
            start = time.perf_counter()
            report = hermesh.distributed.reconstruct(cloud, folder / "mesh.ply", client=client, memory="256M")
            seconds = time.perf_counter() - start
        first, total, serial = first or seconds, report["seconds"]["total"], report["serial_seconds"]
        shares = f"{serial['total'] / total:.1%} | {serial['clean'] / total:.1%}"
        print(f"| {workers} | {seconds:.1f} | {first / seconds:.2f}× | {total:.1f} | {shares} |", flush=True)


def main(part: str, hermesh: str, points: str) -> None:
    count = int(points)
    with tempfile.TemporaryDirectory() as name:
        if part == "cluster":
            cluster(Path(name), 20 * count)
        elif part == "huge":
            tiles(hermesh, Path(name), [(300 * count, ["2G"])])
        else:
            tiles(hermesh, Path(name), [(3 * count, [None, "128M"]), (30 * count, ["128M"])])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
