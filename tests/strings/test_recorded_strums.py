import subprocess
import sys
from pathlib import Path

DEMO = Path(__file__).parents[2] / "demos" / "benchmarks" / "strings_accuracy.py"


def test_strums_of_a_real_guitar_read_as_its_strings_do_alone(data):
    command = [sys.executable, DEMO, data / "notes" / "iowa", "guitar", "--strums", "30"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    label, within, further, *_ = table.splitlines()[-1].replace("%", "").split()
    assert label == "all"
    assert float(within) >= 85  # no constant was chosen on this guitar
    assert float(further) <= 5
