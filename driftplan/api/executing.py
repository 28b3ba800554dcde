"""Carrying a plan out: real burns, their errors and the corrections."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from driftplan.errors import InputError
from driftplan.execution.burn_sequence import BurnSimulation, simulate
from driftplan.formats import spacecraft_file, tables

File = str | os.PathLike[str]


def burn(spacecraft: File | Mapping[str, Any], dv_m_s: float) -> BurnSimulation:
    """Simulate one burn in closed loop, from the slew to the slew back, and report what it delivers.

    `spacecraft` is "four-engine", "fixed-engine", "gimballed", a TOML or JSON file, or a dict with the same keys.
    One that cannot hold its attitude raises InfeasibleError, with the cause.
    """
    if isinstance(spacecraft, Mapping):
        return simulate(spacecraft_file.read_spacecraft(spacecraft), dv_m_s)
    if not isinstance(spacecraft, str | os.PathLike):
        raise InputError(f"spacecraft = {tables.shown(spacecraft)} must be a built-in name, a path or a dict")
    return simulate(spacecraft_file.read_file(Path(spacecraft)), dv_m_s)
