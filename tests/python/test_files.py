"""Files in and out."""

import filecmp
import os
import subprocess
import sys
import threading
from pathlib import Path

import hermesh
import numpy as np
import pytest
from conftest import MIDDLE, ball, command_line, save


@pytest.mark.parametrize("name", ["mesh.ply", "mesh.glb", "mesh.obj", "mesh.stl"])
def test_a_file_gives_the_bytes_that_the_command_line_writes(name):
    # Doubles on a map round off a float's last bits, which only the formats of floats would show.
    save("scan.ply", ball(9000) + MIDDLE * (name[-3:] in ("ply", "obj")), ball(9000) / 2 + 0.5)
    os.mkdir("ours"), os.mkdir("theirs")
    warnings = hermesh.write_mesh(hermesh.reconstruct(hermesh.read_cloud("scan.ply"), texture=256), Path("ours", name))
    command_line("reconstruct", "scan.ply", "-o", f"theirs/{name}", "--texture", 256)
    names = sorted(os.listdir("theirs"))
    assert sorted(os.listdir("ours")) == names == filecmp.cmpfiles("ours", "theirs", names, shallow=False)[0]
    assert any("cannot hold a texture" in warning for warning in warnings) == (name[-3:] in ("ply", "stl"))


def test_a_cloud_comes_with_the_account_of_its_file():
    Path("site.csv").write_text("lon,lat,alt\nnan,0,0\n" + "".join(f"8.{at:04},47.{at % 9:04},5\n" for at in range(99)))
    cloud = hermesh.read_cloud("site.csv", max_points=50)
    assert (cloud.format, cloud.points.shape, cloud.normals) == ("text", (50, 3), None)
    assert (cloud.dropped["not_finite"], cloud.dropped["thinned"]) == (1, 49)
    assert cloud.coordinate_system["plane_origin"] == [8, 47] and "became metres" in cloud.warnings[0]


def test_a_bad_file_is_named_as_it_is():
    Path("cellSize.ply").write_bytes(Path(save("scan.ply", ball(100))).read_bytes()[:-7])
    Path("photo.ply").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    refusals = {"cellSize.ply": hermesh.TruncatedError, "photo.ply": hermesh.UnknownFormatError}
    for name, kind in (refusals | {"gone.ply": hermesh.FileError, ".": OSError}).items():
        with pytest.raises(kind, match=f"^{name}: "):
            hermesh.read_cloud(name)


def test_a_failed_write_leaves_the_earlier_file_and_no_other():
    Path("mesh.ply").write_text("earlier")
    mesh = hermesh.Mesh(np.full((3, 3), np.inf), np.array([[0, 1, 2]]))
    refusals = {"mesh.ply": hermesh.MalformedError, "mesh.fbx": hermesh.InvalidOptionError, "no/mesh.ply": OSError}
    for name, kind in refusals.items():
        with pytest.raises(kind, match=f"^{name}: "):
            hermesh.write_mesh(mesh, name)
    assert os.listdir() == ["mesh.ply"] and Path("mesh.ply").read_text() == "earlier"


WRITER = """
import sys, pathlib, hermesh._drafts
hermesh._drafts.write_whole(pathlib.Path("other.ply"), lambda draft: (print(draft.name, flush=True), sys.stdin.read()))
"""


def test_a_draft_stays_while_its_writer_lives_and_goes_once_that_is_killed():
    writers = [lambda: save("scan.ply", ball(3000)), lambda: command_line("reconstruct", "scan.ply", "-o", "mesh.ply")]
    for write in writers:
        with subprocess.Popen([sys.executable, "-c", WRITER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
            draft = Path(other.stdout.readline().decode().strip())
            write()
            assert draft.is_file()
            other.kill()
        write()
        assert not draft.exists()


def test_a_file_that_is_written_to_while_it_is_read_is_refused():
    Path("scan.xyz").write_text("1 2 3\n" * 2_000_000)
    done = threading.Event()

    def rewrite():
        with Path("scan.xyz").open("rb+", buffering=0) as file:
            while not done.wait(0.001):
                os.pwrite(file.fileno(), b"4", 0)

    writer = threading.Thread(target=rewrite)
    writer.start()
    try:
        with pytest.raises(hermesh.MalformedError, match=r"^scan\.xyz: the file changed"):
            hermesh.read_cloud("scan.xyz")
    finally:
        done.set()
        writer.join()


def test_a_written_cloud_reads_back_the_same():
    cloud = hermesh.Cloud(ball(500) + MIDDLE, normals=ball(500), colors=np.full((500, 3), 7, np.uint8))
    assert hermesh.write_cloud(cloud, "cloud.ply") == []
    back = hermesh.read_cloud("cloud.ply")
    assert np.abs(back.points - cloud.points).max() < 1e-6 and np.allclose(back.normals, cloud.normals, atol=1e-6)
    assert (back.colors == 7).all()
    with pytest.raises(hermesh.InvalidOptionError, match=r"^cloud\.stl: the name must end in \.ply"):
        hermesh.write_cloud(cloud, "cloud.stl")
