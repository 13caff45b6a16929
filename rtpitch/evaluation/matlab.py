"""Read one table from a MATLAB file, in a process of its own: damage can crash SciPy's reader."""

import io
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def read_matrix(path: Path, name: str, max_values: int) -> NDArray[np.float64] | None:
    """Return the variable `name`; None if it is absent, damaged, too large or not real."""
    command = [sys.executable, "-P", __file__, name, str(max_values)]
    with path.open("rb") as file:
        done = subprocess.run(command, stdin=file, capture_output=True, check=False)
    return np.load(io.BytesIO(done.stdout)) if done.stdout and not done.returncode else None


def _convert(name: str, max_values: int) -> None:
    from scipy.io import loadmat, whosmat

    shapes = [shape for found, shape, _ in whosmat(sys.stdin.buffer) if found == name]
    if shapes and math.prod(shapes[0]) <= max_values:
        table = loadmat(sys.stdin.buffer, variable_names=[name])[name]
        np.save(saved := io.BytesIO(), np.asarray(table).astype(np.float64, casting="same_kind"))
        sys.stdout.buffer.write(saved.getvalue())


if __name__ == "__main__":
    _convert(sys.argv[1], int(sys.argv[2]))
