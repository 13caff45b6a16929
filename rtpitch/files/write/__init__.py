"""The formats of results. To add one, write a `protocol.Writer` and name it here."""

import pkgutil
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, cast

if TYPE_CHECKING:
    from rtpitch.files.write.protocol import Take, Writer


class Format(NamedTuple):
    writer: str  # named by text, so that only the chosen one is imported
    joins: bool = False  # whether one file can hold the results of several inputs
    binary: bool = False
    other_endings: tuple[str, ...] = ()


# By the ending of the file's name. The first is the default.
FORMATS = {
    "csv": Format("tables:CsvWriter", joins=True),
    "jsonl": Format("tables:JsonLinesWriter", joins=True, other_endings=("ndjson",)),
    "txt": Format("tables:MirexWriter"),
    "mid": Format("midi:MidiWriter", binary=True, other_endings=("midi",)),
    "png": Format("plot:PlotWriter", binary=True),
}


def make_writer(name: str, file: BinaryIO, take: "Take") -> "Writer":
    return cast("Writer", pkgutil.resolve_name(f"{__name__}.{FORMATS[name].writer}")(file, take))
