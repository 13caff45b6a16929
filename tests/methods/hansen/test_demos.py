"""The quick modes of the Hansen papers' experiments."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from rtpitch.methods.hansen.codebook import load_codebook

DEMOS = Path(__file__).resolve().parents[3] / "demos" / "papers"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.syspath_prepend(DEMOS)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(DEMOS / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def figures(output, start):
    (line,) = (line for line in output.splitlines() if line.startswith(start))
    return [float(number) for number in re.findall(r"\d+\.\d+", line)]


def test_the_cost_function_has_its_minima_where_the_paper_has(run, tmp_path):
    output = run("hansen_cost.py", tmp_path / "cost.png")
    assert "least squares: 130 " in output
    assert "shipped codebook: 260 390 Hz" in output
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")


def test_chords(run, data):
    shipped, unseen, none, *_ = figures(run("hansen_chords.py", data, "--quick"), "0-4-7-11")
    assert max(shipped, unseen) < none - 0.2


def test_quartets(run, data):
    output = run("hansen_quartets.py", data, "--quick")
    assert max(figures(output, "clarinet |")) < 0.15
    assert figures(output, "Panned to (30, 30")[0] < figures(output, "Panning ignored")[0]


def test_2015(run, data):
    output = run("hansen_2015.py", data, "--quick")
    assert min(figures(output, "0°")) >= 0.5
    assert figures(output, "90°")[0] == 0


def test_2017(run, data):
    assert figures(run("hansen_2017.py", data, "--quick"), "Mean")[0] < 0.25


def test_a_shipped_codebook_is_what_its_recipe_gives(run, data, tmp_path):
    run("hansen_codebooks.py", data, tmp_path, "--only", "wind-brass")
    built, shipped = load_codebook(tmp_path / "wind-brass.npz"), load_codebook("wind-brass")
    assert (built.recipe["notes"], built.credits) == (shipped.recipe["notes"], shipped.credits)
    # Rounding on another processor may move K-means a little.
    likeness = built.arrays["shapes"] @ shipped.arrays["shapes"].T
    assert np.median(likeness.max(axis=1)) > 0.99
