"""`rtpitch bench`."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

from rtpitch.cli.report import compile_progress, progress_bar, report
from rtpitch.common import limits
from rtpitch.common.errors import require_number, require_whole, unknown_name
from rtpitch.methods import DEFAULT_METHOD, METHODS

_RATE, _POSITIONS = 48_000, 2
_RATES, _POSITION_COUNTS = (16_000, 44_100, 96_000, 192_000), (0, 1, 4, 8)


def bench(
    method: Annotated[list[str] | None, typer.Option(help="A method to time; repeatable.")] = None,
    rate: Annotated[list[int] | None, typer.Option(help="A sample rate; repeatable.")] = None,
    positions: Annotated[
        list[int] | None, typer.Option(help="A number of positions, 0 for mono; repeatable.")
    ] = None,
    odd_input: Annotated[
        bool, typer.Option("--odd-input", help="Also time silence, DC, denormals, NaN and so on.")
    ] = False,
    launch: Annotated[
        bool, typer.Option("--launch", help="Also time the start of live, and a first compilation.")
    ] = False,
    seconds: Annotated[float, typer.Option(help="Of music, for each row.")] = 60,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")] = False,
) -> None:
    """Measure speed, memory and start-up here, beside Basic Pitch if it is installed."""
    require_number("--seconds", seconds, 1, 3600)
    wanted = _cases(method or [], rate or [], positions or [])

    from rtpitch.engine import Engine
    from rtpitch.evaluation.benchmark import hops, processes, stages
    from rtpitch.evaluation.benchmark.launch import launch_seconds

    with compile_progress():
        for name in dict.fromkeys([DEFAULT_METHOD, *(case[0] for case in wanted)]):
            Engine(method=name)
    inputs = ["music", *(hops.ODD_INPUTS if odd_input else ())]
    cases, rows = [hops.Case(*each, sound) for each in wanted for sound in inputs], []
    with progress_bar("Timing") as progress:
        for n, case in enumerate(cases):
            progress(n / (len(cases) + 1))
            rows.append(vars(case) | hops.time_hops(case, seconds))
        shares = {
            label: stages.stage_shares(hops.Case(DEFAULT_METHOD, _RATE, count), seconds)
            for label, count in (("mono", 0), ("2 positions", 2), ("4 positions", 4))
        }
        programs = processes.whole_programs(seconds)
        starts = launch_seconds() if launch else {}
    if as_json:
        figures = {"hops": rows, "stages": shares, "programs": programs, "launch": starts}
        print(json.dumps({"format": 1} | figures))
    else:
        _print_tables(rows, shares, programs)
        for name, wait in starts.items():
            print(f"From launch to the first frame, {name}: {wait:.2f} s")
    if not processes.peer_is_installed():
        report("To compare with Basic Pitch, install basic-pitch and onnxruntime.")


def _cases(methods: list[str], rates: list[int], counts: list[int]) -> list[tuple[str, int, int]]:
    """Every combination of what was asked for; by default, one thing varies at a time."""
    for name in methods:
        if name not in METHODS:
            raise unknown_name("method", name, METHODS)
    for rate in rates:
        require_whole("--rate", rate, limits.MIN_SAMPLE_RATE, limits.MAX_SAMPLE_RATE, "Hz")
    for count in counts:
        require_whole("--positions", count, 0, limits.MAX_POSITIONS)
    if methods or rates or counts:
        return [
            (name, rate, count)
            for name in methods or [DEFAULT_METHOD]
            for rate in rates or [_RATE]
            for count in counts or [_POSITIONS]
        ]
    return [
        *((DEFAULT_METHOD, _RATE, count) for count in _POSITION_COUNTS),
        *((DEFAULT_METHOD, rate, _POSITIONS) for rate in _RATES),
        *((name, _RATE, _POSITIONS) for name in METHODS),
    ]


def _print_tables(
    rows: list[dict[str, Any]],
    shares: dict[str, dict[str, float]],
    programs: dict[str, dict[str, float]],
) -> None:
    _print_table(
        "Milliseconds for each 15 ms hop (0 positions is mono)",
        list(rows[0]),
        ([f"{v:.3f}" if isinstance(v, float) else str(v) for v in row.values()] for row in rows),
    )
    _print_table(
        f"Stages of {DEFAULT_METHOD}",
        ["stage", *shares],
        ([stage, *(f"{each[stage]:.0%}" for each in shares.values())] for stage in shares["mono"]),
    )
    if peer := programs.get("Basic Pitch"):
        programs = programs | {"ratio": {k: v / peer[k] for k, v in programs["rtpitch"].items()}}
    _print_table(
        "A new process, on mono",
        ["", "cpu, ms a hop", "first answer, s", "memory, MB"],
        ([name, *(f"{v:.3g}" for v in each.values())] for name, each in programs.items()),
    )


def _print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    numbers = (Column(name, justify="right") for name in columns[1:])
    table = Table(
        columns[0],
        *numbers,
        title=title,
        title_justify="left",
        box=None,
        pad_edge=False,
        collapse_padding=True,
    )
    for row in rows:
        table.add_row(*row)
    Console().print(table, "")
