"""Tell from a file's content whether it is an earlier result, which a new one may replace."""

import json
import re
from pathlib import Path

_OPENING_BYTES = 2**16
_MODELS = "codebook", "detector", "hindsight"
# How each kind that we write begins.
_OPENINGS = {
    "mid": rb"MThd",
    "png": rb"\x89PNG",
    "csv": rb"""\W{0,4}time\W{1,3}id\W{1,3}f0\W""",
    "jsonl": rb'\{"format":\d+,"(time|file)"',
    "json": rb'(?s)\{\s*"format".*"rtpitch"',
    "txt": rb"-?\d+\.\d+(\t\d+\.\d+)*\r?\n[-\d.\t\r\n]*\Z",
    "preset": rb"(?is).*\[\[\s*position\s*\]\]",
}
_AUDIO = {"audio": rb"(?s)RIF[FX]|RF64|riff|FORM|\.snd|caff|fLaC|OggS|ID3|\xff[\xe0-\xfd]|....ftyp"}
_LABELS = {"labels": rb"(?i)[^\n]*onset"}
_NAMES = {
    "audio": "audio",
    "labels": "a table of notes",
    "mid": "a MIDI file",
    "png": "a picture",
    "preset": "a preset",
    "codebook": "a codebook",
    "detector": "a detector",
}


def other_content(path: Path, kind: str) -> str:
    """Say what a file holds if that is not of this `kind`; otherwise return ""."""
    with path.open("rb") as file:
        opening = file.read(_OPENING_BYTES)
    signs = _AUDIO | _OPENINGS | _LABELS
    found = _model_kind(path) or next((n for n in signs if re.match(signs[n], opening)), None)
    is_a_table = kind == "csv" == path.suffix[1:].lower() and b"\0" not in opening
    if not opening or found == kind or (is_a_table and not found):
        return ""
    return _NAMES.get(found or "", "another kind of file")


def _model_kind(path: Path) -> str | None:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive, archive.open("header.npy") as header:
            text = header.read(2**20).partition(b"\n")[2]
        kind = json.loads(text)["kind"]
    except Exception:  # whatever is wrong with it, it is not one of ours
        return None
    return kind if kind in _MODELS else None
