"""Fixtures that many test modules share."""

import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def run():
    """Run the command line in a new process: run("solve", "globalstar", cwd=...) -> CompletedProcess."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "driftplan", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=False, **options)

    return run


@pytest.fixture(scope="session")
def globalstar_plan():
    import driftplan

    return driftplan.solve(driftplan.load("globalstar"))
