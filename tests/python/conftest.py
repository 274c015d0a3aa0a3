import os
import subprocess

import hermesh
import numpy as np
import pytest

MIDDLE = np.array([512_345.0, 5_412_345.0, 300.0])


def ball(count):
    points = np.random.default_rng(count).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def save(path, points, colors=None):
    hermesh.write_mesh(hermesh.Mesh(points, np.empty((0, 3), int), colors=colors), path)
    return path


def command_line(*words):
    subprocess.run([os.environ["HERMESH"], *map(str, words)], check=True, capture_output=True)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
