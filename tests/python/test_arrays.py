"""Arrays in, and a mesh out."""

import os
import pickle
import signal
import threading

import hermesh
import numpy as np
import pytest
from conftest import MIDDLE, ball


@pytest.mark.parametrize("kind", ["<f2", "<f4", ">f8", "g", "<i4"])
def test_any_number_type_and_layout_is_meshed_and_left_as_it_was(kind):
    points = np.asfortranarray((1000 * ball(8000)).astype(kind))[::2]
    before = points.copy()
    mesh = hermesh.reconstruct(points)
    assert (mesh.vertices.dtype, mesh.triangles.dtype) == (np.float64, np.uint32)
    assert len(mesh.vertices) - len(mesh.triangles) // 2 == 2
    assert np.abs(np.linalg.norm(mesh.vertices, axis=1) - 1000).max() < 8 and np.array_equal(points, before)


def test_map_coordinates_keep_their_digits_and_options_reach_the_report():
    mesh = hermesh.reconstruct(ball(20_000) + MIDDLE, ball(20_000), cell_size=np.float32(0.03125), max_triangles=9e3)
    assert np.abs(np.linalg.norm(mesh.vertices - MIDDLE, axis=1) - 1).max() < 0.002
    assert mesh.report["cell_size"] == 0.03125 and mesh.report["normals"] == "kept"
    assert mesh.report["added_error"]["from_triangles"] > 9000 >= len(mesh.triangles)
    assert mesh.report.keys() <= hermesh.Report.__annotations__.keys()


def test_each_option_of_the_crate_is_taken():
    with pytest.raises(hermesh.InvalidOptionError) as refusal:
        hermesh._native.reconstruct([], '{"x": 1}', None)
    assert set(str(refusal.value).split("`")[3::2]) == {*hermesh.Options.__annotations__, "normals"}
    mesh = hermesh.reconstruct(ball(5000), -ball(5000), viewpoint=np.zeros(3), crop=[-np.inf, -2, 0, 2, 2, 2], up="z")
    assert mesh.vertices[:, 2].min() > -0.1 and ((mesh.normals * mesh.vertices).sum(1) < 0).all()
    assert hermesh.reconstruct(hermesh.Cloud(ball(5000), ball(5000)), "estimate").report["normals"] == "estimated"


def test_the_subject_is_guessed_unless_it_is_given():
    assert hermesh.reconstruct(ball(3000), subject=None).report["subject"] == "object"
    assert hermesh.reconstruct(ball(3000), subject="room").report["subject"] == "room"
    assert hermesh.reconstruct(ball(3000), subject="land", memory="32M").report["subject"] == "land"


@pytest.mark.parametrize("color", [np.array([200, 100, 50]) * scale for scale in (1, 1.0, 1 / 255, 256)])
def test_colours_may_run_to_1_255_or_65535(color):
    assert (hermesh.reconstruct(ball(3000), colors=np.tile(color, (3000, 1))).colors == [200, 100, 50]).all()


@pytest.mark.parametrize(
    ("arguments", "kind", "code", "words"),
    [
        ({"points": np.zeros((0, 3))}, hermesh.EmptyError, "empty", "no points"),
        ({"points": np.zeros((9, 2))}, hermesh.MalformedError, "malformed", r"\(n, 3\) array"),
        ({"points": [[1, 2, 3], [4]]}, hermesh.MalformedError, "malformed", "points must be"),
        ({"colors": ball(5)}, hermesh.MalformedError, "malformed", "500 positions but 5 colors"),
        ({"points": np.full((500, 3), np.nan)}, hermesh.NoSurfaceError, "no-surface", "none is finite"),
        ({"cell_size": -1}, hermesh.InvalidOptionError, "invalid-option", "^cell_size must be a length"),
        ({"cellSize": 1}, hermesh.InvalidOptionError, "invalid-option", "no option cellSize"),
        ({"detail": np.nan}, hermesh.InvalidOptionError, "invalid-option", "detail cannot be nan"),
        ({"method": "best"}, hermesh.InvalidOptionError, "invalid-option", "`best`"),
        ({"subject": "cave"}, hermesh.InvalidOptionError, "invalid-option", "`cave`.*`room`"),
        ({"memory": "some"}, hermesh.InvalidOptionError, "invalid-option", "memory must be a size"),
        ({"cell_size": 1e-6}, hermesh.TooLargeError, "too-large", "^cell_size .* the smallest that fits"),
    ],
)
def test_a_refusal_has_a_type_and_a_code_that_survive_pickling(arguments, kind, code, words):
    with pytest.raises(kind, match=words) as refusal:
        hermesh.reconstruct(**{"points": ball(500)} | arguments)
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (type(copy), copy.code, str(copy)) == (kind, code, str(refusal.value))


def test_progress_moves_on_in_the_calling_thread_while_other_threads_run():
    points, heard, turns, done = ball(300_000), [], [], threading.Event()

    def count():
        while not done.wait(0.001):
            turns.append(len(heard))

    threading.Thread(target=count).start()
    hermesh.reconstruct(points, progress=lambda *step: heard.append((threading.current_thread(), *step)))
    done.set()
    stages = ["index", "survey", "normals", "centers", "contour", "clean"]
    steps = [(stages.index(stage), fraction) for _, stage, fraction in heard]
    assert steps == sorted(steps) and heard[-1][:2] == (threading.main_thread(), "clean")
    assert len(set(turns)) > 2


def test_ctrl_c_stops_the_work_and_the_next_call_works(request):
    # A shell starts a background job with SIGINT ignored, and Python then leaves it so.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    heard = []

    def interrupt(stage, _):
        if not heard:
            threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()
        heard.append(stage)

    with pytest.raises(KeyboardInterrupt):
        hermesh.reconstruct(ball(2_000_000), progress=interrupt)
    assert "clean" not in heard and len(hermesh.reconstruct(ball(3000)).triangles) > 0


def test_with_memory_a_cloud_is_meshed_in_tiles_and_keeps_its_scanners():
    cloud = hermesh.Cloud(ball(200_000) + MIDDLE, viewpoints=[hermesh.Viewpoint(0, 200_000, tuple(MIDDLE))])
    cloud.coordinate_system = {"name": "Site", "unit": "metre"}
    mesh = hermesh.reconstruct(cloud, memory="32M", scratch=".")
    assert hermesh.measure(mesh).volume == pytest.approx(-4.1888, rel=1e-3) and os.listdir() == []
    assert mesh.coordinate_system == cloud.coordinate_system and "in tiles" in " ".join(mesh.report["decisions"])


def test_a_mesh_is_measured_and_compared():
    mesh = hermesh.reconstruct(ball(20_000) + MIDDLE)
    whole, cut = hermesh.measure(mesh), hermesh.measure(hermesh.Mesh(mesh.vertices, mesh.triangles[1:].astype(int)))
    assert whole.watertight and (whole.area, whole.volume) == pytest.approx((4 * np.pi, 4 * np.pi / 3), rel=1e-3)
    assert (cut.holes, cut.volume, set(cut.boundary_edges.ravel())) == (1, None, set(mesh.triangles[0]))
    found = hermesh.compare(1.1 * ball(900) + MIDDLE, mesh)
    assert found.forward.each == pytest.approx(np.full(900, 0.1), abs=1e-3) and found.backward.mean > 0.1
    with pytest.raises(hermesh.MalformedError, match="index the"):
        hermesh.measure(hermesh.Mesh(mesh.vertices, np.array([[0, 1, -1]])))
