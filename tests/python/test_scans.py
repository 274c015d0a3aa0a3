"""Scans: their identity, aligning, saving and inspection."""

import hermesh
import numpy as np
import pytest
from conftest import MIDDLE, ball, save


def pebble(count, toward=(0, 0, 0)):
    """The part of a bumpy ball with no symmetry that faces one way, or all of it."""
    ways = ball(count)
    x, y, z = ways[ways @ toward > -0.2].T
    radii = 1 + 0.15 * np.sin(3 * x + 2 * y + 1) * np.cos(4 * z - x) + 0.05 * np.sin(7 * y + 5 * x * z)
    return np.c_[1.2 * x, y, 0.8 * z] * radii[:, None]


def moved(pose, points):
    matrix = np.reshape(pose, (4, 4)).T
    return points @ matrix[:3, :3].T + matrix[:3, 3]


TRUTHS = [pebble(16_000, (1, 0, 0)), pebble(15_000, (-0.5, 0.8, 0.3)), pebble(14_000, (-0.5, -0.8, -0.3))]
RAW = [TRUTHS[0], np.roll(TRUTHS[1], 1, axis=1) + 3, np.roll(TRUTHS[2], 2, axis=1) + MIDDLE]


def assert_placed(fits):
    assert [fit["placed"] for fit in fits] == [True] * 3
    for fit, raw, truth in zip(fits, RAW, TRUTHS, strict=True):
        assert np.abs(moved(fit["pose"], raw) - truth).max() < 0.005


def test_files_clouds_and_arrays_are_aligned():
    named = hermesh.Cloud(RAW[1], scans=[hermesh.Scan(0, len(RAW[1]), "back")])
    heard = []
    aligned = hermesh.align([save("front.ply", RAW[0]), named, RAW[2]], progress=lambda *now: heard.append(now))
    assert_placed(aligned.scans)
    assert [fit["name"] for fit in aligned.scans] == ["front.ply", "back", "scan 3"]
    assert heard and aligned.warnings == []
    start, stop, _ = aligned.cloud.scans[2]
    assert np.abs(aligned.cloud.points[start:stop] - TRUTHS[2]).max() < 0.005


def test_pairs_place_a_shape_that_would_fit_anywhere():
    one, other = ball(5000), np.roll(ball(5000), 1, axis=1) + 3
    pairs = [hermesh.Pair(1, other[at], 0, one[at]) for at in np.arange(3)]
    fit = hermesh.align([one, other], pairs=pairs).scans[1]
    assert fit["placed"] and np.abs(moved(fit["pose"], other) - one).max() < 0.02


@pytest.mark.parametrize("memory", [None, "1G"])
def test_reconstruct_aligns_several_inputs(memory):
    mesh = hermesh.reconstruct([save("front.ply", RAW[0]), *RAW[1:]], align=True, memory=memory)
    assert_placed(mesh.report["scans"])
    assert [fit["name"] for fit in mesh.report["scans"]] == ["front.ply", "scan 2", "scan 3"]
    assert hermesh.compare(pebble(2000), mesh).forward.mean < 0.002


def test_wrong_calls_are_refused():
    with pytest.raises(hermesh.EmptyError):
        hermesh.align([])
    with pytest.raises(hermesh.FileError, match=r"^gone\.ply: "):
        hermesh.align([RAW[0], "gone.ply"])
    with pytest.raises(hermesh.InvalidOptionError, match=r"^pairs"):
        hermesh.align(RAW, pairs=[(1, 0)])
    with pytest.raises(hermesh.InvalidOptionError, match=r"^colors"):
        hermesh.reconstruct(RAW, colors=RAW[0])


def test_a_ply_keeps_the_scans_and_their_scanners_also_in_tiles():
    points = ball(60_000)
    points = points[np.argsort(points[:, 2])]
    views = [hermesh.Viewpoint(0, 30_000, (0.0, 0.0, 0.0)), hermesh.Viewpoint(30_000, 60_000, (0.0, 0.0, 0.25))]
    assert hermesh.write_cloud(hermesh.Cloud(points, viewpoints=views), "room.ply") == []
    back = hermesh.read_cloud("room.ply")
    assert (back.viewpoints, back.scans[1]) == (views, (30_000, 60_000, "room.ply (scan 2)"))
    assert hermesh.measure(hermesh.reconstruct("room.ply", memory="1G", cell_size=0.05)).volume < 0


def test_anything_else_under_the_name_scans_is_ignored():
    for own in (None, 3, ["ab"], [(0, -5, "a")], [(0, 2**70)], [(0.0, 600.0)]):
        assert hermesh.write_cloud(hermesh.Cloud(ball(600), scans=own), "cloud.ply") == []
        assert hermesh.read_cloud("cloud.ply").scans == [(0, 600, "cloud.ply")]


def test_a_cloud_is_written_as_laz():
    cloud = hermesh.Cloud(ball(500) + MIDDLE, colors=np.full((500, 3), 7, np.uint8))
    assert hermesh.write_cloud(cloud, "cloud.LAZ") == []
    back = hermesh.read_cloud("cloud.LAZ")
    assert back.format == "laz" and np.abs(back.points - cloud.points).max() < 1e-6 and (back.colors == 7).all()


def test_compare_gives_signs_and_fits_a_scan_to_a_mesh():
    mesh = hermesh.reconstruct(pebble(20_000))
    plain = hermesh.compare([[0, 0, 0], [0, 0, 3]], mesh)
    assert np.sign(plain.forward.signed).tolist() == [-1, 1]
    assert (plain.backward.signed, plain.pose, plain.warnings) == (None, None, [])
    fitted = hermesh.compare(RAW[2], mesh, align=True)
    assert np.abs(moved(fitted.pose, RAW[2]) - TRUTHS[2]).max() < 0.005
    assert np.abs(fitted.forward.signed).mean() < 0.002 and fitted.warnings == []
