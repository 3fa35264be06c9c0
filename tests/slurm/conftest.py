"""These tests submit real jobs, so they run only on the private Slurm of tools/slurm.sh."""

import os
import sys

import pytest


@pytest.fixture(autouse=True)
def private_slurm(monkeypatch):
    if not os.environ.get("DRIFTWAKE_TEST_SLURM"):
        pytest.skip('needs the private Slurm: eval "$(tools/slurm.sh start FOLDER)"')
    monkeypatch.setenv(
        "PATH", os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    )
    monkeypatch.setenv("VIRTUAL_ENV", sys.prefix)
