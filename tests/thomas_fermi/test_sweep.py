"""Sweeps of the slope, the charge and the radius."""

import pickle

from support import run_json

import tfsym
from tfsym.thomas_fermi import ions
from tfsym.thomas_fermi.regimes import profile_of


def test_neighbours_save_shots_and_change_no_digit(monkeypatch):
    shots, aim = [], ions._Shooting._aim
    monkeypatch.setattr(ions._Shooting, "_aim", lambda self, y: shots.append(y) or aim(self, y))
    sweep = tfsym.solve("magnetic", 1, charge="[0.3, 0.31, 1, 0.32]", digits=6)
    swept = len(shots)
    profile_of.cache_clear()
    assert sweep[3].json() == tfsym.solve("magnetic", 1, charge=0.32, digits=6).json()
    assert swept < 3 * (len(shots) - swept)
    assert "between 0 and 1" in sweep[2].failed
    assert sweep.text().split()[:5] == ["charge", "slope", "radius", "u(1)", "u'(1)"]
    assert pickle.loads(pickle.dumps(sweep)).json() == sweep.json()


def test_regimes_differ_in_their_constants():
    words = "--slope", "-1:-0.5:0.5", "--find", "A = Z u'(0)", "--set", "Z=2", "--digits", 6, "--jobs", 2
    rows = run_json("solve", "magnetic", *words)["sweep"]
    assert [row["constants"]["A"] for row in rows] == ["-2.00000", "-1.00000"]
    for row, slope, name in zip(rows, ("-1", "-0.5"), ("radius", "xm"), strict=True):
        assert row["constants"]["slope"] == slope
        assert row["constants"][name] == tfsym.solve("magnetic", slope=slope, digits=6).json()[name]
