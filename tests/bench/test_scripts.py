"""The benchmarks take too long to run here, but each must start."""

import runpy
import sys
from pathlib import Path

import pytest

SCRIPTS = [
    p.stem for p in (Path(__file__).parents[2] / "benchmarks").glob("*.py") if "__main__" in p.read_text()
]


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("name", sorted(SCRIPTS))
def test_a_benchmark_script_shows_its_usage(name, monkeypatch, capsys):
    if name == "oracles":
        pytest.importorskip("ortools")
    monkeypatch.setattr(sys, "argv", [name, "--help"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module(f"benchmarks.{name}", run_name="__main__")
    assert "usage:" in capsys.readouterr().out
