"""These tests run in an environment into which tamp's wheel is installed."""

import shutil
import sysconfig
import time
from pathlib import Path

import psutil
import pytest

SCRIPTS = Path(sysconfig.get_path("scripts"))
TAMP = str(SCRIPTS / "tamp")
# Only so that a broken test ends. Nothing here measures speed.
PATIENCE = 120


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class WatchedSolver:
    """z3 behind a script that records its starts and questions, and hangs when told to."""

    def __init__(self, folder):
        self.folder = folder
        self.program = folder / "z3"
        (folder / "started").touch()
        (folder / "asked").touch()
        sleep, tee = shutil.which("sleep"), shutil.which("tee")
        self.program.write_text(
            f"""#!/bin/sh
if [ -e "{folder}/hang" ]; then
    echo $$ >> "{folder}/started"
    exec {sleep} 1000
fi
echo $$ >> "{folder}/started"
{tee} -a "{folder}/asked" | "{SCRIPTS}/z3" "$@"
"""
        )
        self.program.chmod(0o755)

    def hang(self, hangs=True):
        (self.folder / "hang").touch() if hangs else (self.folder / "hang").unlink()

    def started(self):
        return [int(it) for it in (self.folder / "started").read_text().split()]

    def questions(self):
        return (self.folder / "asked").read_text().count("(check-sat")

    def running(self):
        def lives(pid):
            try:
                return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return False

        return [it for it in self.started() if lives(it)]


@pytest.fixture
def solver(tmp_path):
    return WatchedSolver(tmp_path)


@pytest.fixture(autouse=True)
def the_wheels_own_solver(monkeypatch):
    monkeypatch.delenv("TAMP_SOLVER_DIR", raising=False)
    monkeypatch.setenv("TAMP_SOLVER", "z3")
