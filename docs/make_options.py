"""Write options.md from the table of parameters: python docs/make_options.py"""

from itertools import groupby
from pathlib import Path

from rtpitch.parameters.parameter import Parameter
from rtpitch.parameters.table import PARAMETERS

HEAD = """# Options

<!-- Written by make_options.py from rtpitch/parameters/table.py. -->

`rtpitch live` takes all of these but Transcribing. `demo` takes Listening, Tuning, MIDI and Tuner;
`track` takes `--channels`, Listening, Tuning and MIDI; `evaluate` takes `--channels` and Listening;
and `transcribe` takes Transcribing and those others that shape a score. Each also takes
[`--settings`](app.md#settings-files), and `rtpitch COMMAND --help` adds its own. An option with
*Keys* can be changed while playing, on the browser's page or by those keys in the terminal: up,
down and, where there is a third, auto.
"""
COLUMNS = "| Option | Meaning | Values | Default | Keys |\n|---|---|---|---|---|"


def row(entry: Parameter) -> str:
    keys = " ".join(f"`{key}`" for key in entry.control.keys) if entry.control else ""
    default = (
        {None: "", True: "on", False: "off"}[entry.default] if _is_switch(entry) else entry.default
    )
    cells = f"`{entry.flag}`", entry.help, entry.allowed, f"{default}".removesuffix(".0"), keys
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _is_switch(entry: Parameter) -> bool:
    return entry.default is None or isinstance(entry.default, bool)


def reference() -> str:
    flagged = (entry for entry in PARAMETERS.values() if entry.flag)
    tables = (
        "\n".join([f"\n## {group}\n", COLUMNS, *map(row, entries), ""])
        for group, entries in groupby(flagged, lambda entry: entry.group)
    )
    return HEAD + "".join(tables)


if __name__ == "__main__":
    Path(__file__).with_name("options.md").write_text(reference(), "utf-8")
