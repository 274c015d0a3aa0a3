"""Tiles on Dask."""

import filecmp
import os
import signal
import time
from pathlib import Path

import hermesh
import hermesh.distributed
import numpy as np
import psutil
import pytest
from conftest import MIDDLE, ball, command_line, save
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster
from hermesh import _native


@pytest.fixture
def scans():
    points = ball(300_000) + MIDDLE
    paths = [save("north.ply", points[points[:, 2] > 300]), save("south.ply", points[points[:, 2] <= 300])]
    command_line("reconstruct", *paths, "-o", "expected.ply", "--memory", "32M")
    return paths


def assert_done():
    assert filecmp.cmp("mesh.ply", "expected.ply", shallow=False)
    assert sorted(os.listdir()) == ["expected.ply", "mesh.ply", "north.ply", "south.ply"]


def test_a_worker_that_is_killed_changes_no_byte(scans):
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        victims = [next(iter(client.run(os.getpid).values()))]

        def kill_one(label, _):
            if label == "Finding normals" and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        report = hermesh.distributed.reconstruct(scans, "mesh.ply", client=client, memory="32M", progress=kill_one)
    assert not victims and report["points"] + sum(report["dropped"].values()) == 300_000
    assert_done()


def test_without_a_client_it_listens_on_loopback_alone_and_an_interrupted_job_goes_on(scans):
    heard, hosts = [], set()

    def interrupt(label, _):
        hosts.update(it.laddr.ip for it in psutil.Process().net_connections() if it.status == "LISTEN")
        if label == "Tracing the surface":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hermesh.distributed.reconstruct(scans, "mesh.ply", memory="32M", progress=interrupt)
    assert hosts == {"127.0.0.1"} and not Path("mesh.ply").exists()
    # As a worker leaves it that is killed while it writes.
    Path(".hermesh-0a1b2c.part").touch()
    hermesh.distributed.reconstruct(scans, "mesh.ply", memory=32 << 20, progress=lambda *step: heard.append(step))
    assert heard[0][0] == "Tracing the surface" and heard[-1] == ("Writing", 1.0)
    assert_done()


def test_a_job_that_is_stopped_after_aligning_goes_on_to_the_command_lines_bytes():
    rng, directions = np.random.default_rng(1), ball(30_000)
    lumps = np.exp(-rng.uniform(8, 50, 60) * ((directions[:, None] - ball(60)) ** 2).sum(2))
    stone = directions * (1 + lumps @ rng.uniform(-0.1, 0.2, 60))[:, None]
    first, second = stone[::2], stone[1::2]
    paths = [
        save("north.ply", first[first[:, 2] > -0.4]),
        save("south.ply", second[second[:, 0] > -0.4][:, [1, 2, 0]] + MIDDLE),
    ]
    command_line("reconstruct", *paths, "-o", "expected.ply", "--memory", "32M", "--align")

    def interrupt(label, _):
        if label == "Finding normals":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hermesh.distributed.reconstruct(paths, "mesh.ply", memory="32M", align=True, progress=interrupt)
    report = hermesh.distributed.reconstruct(paths, "mesh.ply", memory="32M", align=True)
    assert [(scan["name"], scan["placed"]) for scan in report["scans"]] == [("north.ply", True), ("south.ply", True)]
    assert_done()


def small_cluster(**settings):
    addresses = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, processes=False, **addresses, **settings)


def test_tasks_that_wait_in_a_workers_threads_do_not_start_after_an_interrupt(monkeypatch):
    paths, real, started, stopped = [save(f"{at}.ply", ball(500 + at)) for at in range(8)], _native.Tiling, [], []

    class Held:
        """Keeps the worker's second task from ending until the caller has gone."""

        def __init__(self, request, folder):
            self.tiling = real(request, folder)

        def run(self, *task):
            started.append(task)
            while len(started) == 2 and not stopped:
                time.sleep(0.01)
            self.tiling.run(*task)

        def __getattr__(self, name):
            return getattr(self.tiling, name)

    def interrupt(*_):
        while len(started) < 2:
            time.sleep(0.01)
        raise KeyboardInterrupt

    monkeypatch.setattr(_native, "Tiling", Held)
    with small_cluster(threads_per_worker=8, memory_limit=0) as cluster, Client(cluster) as client:
        with pytest.raises(KeyboardInterrupt):
            hermesh.distributed.reconstruct(paths, "mesh.ply", client=client, memory="32M", progress=interrupt)
        stopped.append(True)
        while cluster.workers[0].state.executing_count:
            time.sleep(0.01)
    assert len(started) == 2


def test_a_worker_with_less_memory_than_the_job_may_take_is_refused():
    refusal = pytest.raises(hermesh.InvalidOptionError, match="memory is 4.00 GiB, but the worker .* 2.00 GiB")
    with small_cluster(memory_limit="2GiB") as cluster, Client(cluster) as client, refusal:
        hermesh.distributed.reconstruct(save("scan.ply", ball(900)), "mesh.ply", client=client, memory="4G")
    assert os.listdir() == ["scan.ply"]


def test_its_own_cluster_takes_only_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    with hermesh.distributed._local_client(1 << 50) as client:
        assert sum(client.nthreads().values()) == CPU_COUNT


def test_a_workers_refusal_reaches_the_caller_with_its_type_and_leaves_nothing():
    Path("cut.ply").write_bytes(Path(save("scan.ply", ball(9000))).read_bytes()[:5000])
    with pytest.raises(hermesh.TruncatedError, match="cut.ply: the file is cut short"):
        hermesh.distributed.reconstruct(["scan.ply", "cut.ply"], "mesh.ply")
    with pytest.raises(hermesh.InvalidOptionError, match="is an input too"):
        hermesh.distributed.reconstruct("scan.ply", "./scan.ply")
    with pytest.raises(hermesh.FileError, match="no/mesh.ply: cannot be written"):
        hermesh.distributed.reconstruct("scan.ply", "no/mesh.ply")
    assert sorted(os.listdir()) == ["cut.ply", "scan.ply"]
