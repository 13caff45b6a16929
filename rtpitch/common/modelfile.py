"""Trained models on disk: a NumPy .npz of plain arrays with a JSON header. No pickles."""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError
from rtpitch.common.limits import MAX_MODEL_BYTES

_PACKAGE = Path(__file__).parents[1]
# A checkout keeps the models at its top level; a wheel carries them inside the package.
SHIPPED = _PACKAGE / "codebooks"
if not SHIPPED.is_dir():
    SHIPPED = _PACKAGE.parent / "codebooks"

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    TokenError,
    EOFError,
    KeyError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Model:
    """A model's numbers, with how it was made and from whose recordings."""

    arrays: Mapping[str, NDArray[Any]]
    recipe: Mapping[str, Any]
    credits: list[str]
    version: int = 0  # of the file that it was read from


def check_model_name(path: Path, kind: str) -> None:
    if path.suffix.lower() != ".npz":
        raise RtpitchError(f"cannot write a {kind} to {path}; use a name like {kind}.npz")


def save_model(path: Path, model: Model, *, kind: str, version: int) -> None:
    header = {"kind": kind, "format": version, "recipe": model.recipe, "credits": model.credits}
    members: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    members.update(model.arrays)
    with replacing(path, kind) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **members)


def load_model(path: Path, *, kind: str, version: int) -> Model:
    """Read a model of this `kind`, whose format is no newer than `version`."""
    try:
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise RtpitchError(f"is over the limit of {MAX_MODEL_BYTES // 2**20} MB")
        with zipfile.ZipFile(path) as archive:
            arrays = _read_arrays(archive)
        header = json.loads(arrays.pop("header").tobytes())
        found_kind, found_version = header["kind"], int(header["format"])
        model = Model(arrays, dict(header["recipe"]), list(header["credits"]), found_version)
    except OSError as error:
        raise RtpitchError(f"cannot read {kind} {path}: {error.strerror or error}") from error
    except RtpitchError as error:
        raise RtpitchError(f"{kind} {path} {error}") from error
    except _DAMAGE as error:
        raise RtpitchError(
            f"{path} is damaged or is not a {kind}; make one with `rtpitch train {kind}`"
        ) from error
    if found_kind != kind:
        raise RtpitchError(f"{path} holds a {found_kind!r}, not a {kind}")
    if found_version > version:
        raise RtpitchError(
            f"{kind} {path} has format {found_version} and this release reads up to {version}; "
            "upgrade rtpitch"
        )
    return model


def _read_arrays(archive: zipfile.ZipFile) -> dict[str, NDArray[Any]]:
    if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
        raise RtpitchError(f"unpacks to more than the limit of {MAX_MODEL_BYTES // 2**20} MB")
    arrays = {}
    for member in archive.infolist():
        with archive.open(member) as file:
            # np.load would allocate whatever shape a damaged header claims.
            np.lib.format.read_magic(file)
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            values = np.frombuffer(file.read(member.file_size), dtype, math.prod(shape))
        if dtype.kind not in "fiu" or not np.isfinite(values).all():
            raise ValueError("not finite numbers")
        array = values.reshape(shape, order="F" if fortran else "C")
        arrays[member.filename.removesuffix(".npy")] = array.copy()
    return arrays
