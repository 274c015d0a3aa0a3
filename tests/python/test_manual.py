"""The examples in the manual run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import hermesh
import pytest
from conftest import MIDDLE, ball, save

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def scans(in_a_new_folder):
    """The content tells a file's format, whatever its name."""
    points = 5 * ball(30_000) + MIDDLE
    os.mkdir("survey")
    for name, part in {"scan.laz": points, "survey/a.laz": points[::2], "survey/b.laz": points[1::2]}.items():
        os.rename(save("part.ply", part), name)


def assert_meshes_are_written(example):
    (name,) = set(re.findall(r"\w+\.(?:ply|glb|3mf)", example))
    assert len(hermesh.read_cloud(name).points) > 500
    os.remove(name)


@pytest.mark.parametrize("page", ["python.md", "large-clouds.md"])
def test_python_examples(page):
    assert examples(page, "python")
    for example in examples(page, "python"):
        Path("example.py").write_text(example)
        subprocess.run([sys.executable, "example.py"], check=True)
        assert_meshes_are_written(example)


def test_command_lines():
    lines = [line for block in examples("large-clouds.md", "sh") for line in block.splitlines()]
    assert len(lines) > 1
    for line in lines:
        subprocess.run(line.replace("hermesh", '"$HERMESH"', 1), shell=True, check=True)
        assert_meshes_are_written(line)
