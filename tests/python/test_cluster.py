"""Tiles on Dask."""

import filecmp
import os
import signal
from pathlib import Path

import hermesh
import hermesh.distributed
import psutil
import pytest
from conftest import MIDDLE, ball, command_line, save
from distributed import Client, LocalCluster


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
    hermesh.distributed.reconstruct(scans, "mesh.ply", memory=32 << 20, progress=lambda *step: heard.append(step))
    assert heard[0][0] == "Tracing the surface" and heard[-1] == ("Writing", 1.0)
    assert_done()


def test_a_workers_refusal_reaches_the_caller_with_its_type_and_leaves_nothing():
    Path("cut.ply").write_bytes(Path(save("scan.ply", ball(9000))).read_bytes()[:5000])
    with pytest.raises(hermesh.TruncatedError, match="cut.ply: the file is cut short"):
        hermesh.distributed.reconstruct(["scan.ply", "cut.ply"], "mesh.ply")
    with pytest.raises(hermesh.InvalidOptionError, match="is an input too"):
        hermesh.distributed.reconstruct("scan.ply", "./scan.ply")
    with pytest.raises(hermesh.FileError, match="no/mesh.ply: cannot be written"):
        hermesh.distributed.reconstruct("scan.ply", "no/mesh.ply")
    assert sorted(os.listdir()) == ["cut.ply", "scan.ply"]
