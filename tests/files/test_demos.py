import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
from matplotlib.image import imread

from tests.support import RATE, tone

DEMOS = Path(__file__).parents[2] / "demos"


def run(demo, *arguments):
    command = [sys.executable, DEMOS / demo, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_plot_file_draws_the_notes(tmp_path):
    soundfile.write(audio := tmp_path / "two.wav", np.r_[tone(220), tone(330)], RATE)
    said = run("plot_file.py", audio, picture := tmp_path / "two.png")
    colour = np.ptp(imread(picture)[..., :3], axis=2) > 0.3
    assert int(said.split()[0]) >= 2 and colour.any(axis=0).mean() > 0.6


def test_long_files_reports_time_and_memory():
    table = run("benchmarks/long_files.py", "--quick")
    assert re.search(r"\| csv \| .+ s \| .+ s \| .+ \| \d{2,} MB \| \d{2,} MB \|", table)
