"""A rendezvous short enough for SciPy to fly."""

import pytest

import driftplan


@pytest.fixture(scope="session")
def visit():
    """visit(chaser={...}, transfer={...}) -> the problem, with those keys added."""

    def visit(**changes):
        content = {
            "forces": {"zonal_degree": 2},
            "chaser": {"altitude_km": 900, "i_deg": 52},
            "target": {"altitude_km": 980, "i_deg": 52.05, "raan_deg": -0.05, "mean_anomaly_deg": 40},
            "transfer": {"revolutions": 12},
        }
        for key, value in changes.items():
            content[key] = content[key] | value if key in content else value
        return driftplan.load(content)

    return visit


@pytest.fixture(scope="session")
def visit_plan(visit):
    return driftplan.solve(visit())


@pytest.fixture(scope="session")
def arc_plan(visit):
    engine = {"mass_kg": 500, "isp_s": 220, "thrust_n": 25}
    return driftplan.solve(visit(epoch="2026-04-27T00:00:00Z", chaser=engine, transfer={"finite_burns": True}))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
