"""`rtpitch doctor`."""

import platform
import shutil
import textwrap
from typing import Annotated

import typer

from rtpitch import __version__
from rtpitch.cli.options import with_config
from rtpitch.cli.report import compile_progress, report
from rtpitch.common.errors import printable, require_number
from rtpitch.config import Config
from rtpitch.doctor.finding import Finding

_INDENT = " " * 13


@with_config("device", "channels")
def doctor(
    config: Config,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to listen.")] = 3,
) -> None:
    """Check the audio, the input's level, MIDI and the compile cache, and say what to do."""
    require_number("--seconds", seconds, 0.5, 60)
    print(f"rtpitch {__version__}, Python {platform.python_version()}, {platform.platform()}")
    from rtpitch.doctor.audio import check_audio
    from rtpitch.doctor.kernels import check_kernels
    from rtpitch.doctor.midi import check_midi

    audio = check_audio(config.settings.device, config.settings.channels, seconds, report)
    faults = sum(map(_show, audio)) + _show(check_midi())
    with compile_progress():
        kernels = list(check_kernels())
    faults += sum(map(_show, kernels))
    print(f"{faults} to mend." if faults else "All is well. Play with `rtpitch app`.")
    raise typer.Exit(1 if faults else 0)


def _show(finding: Finding) -> bool:
    head = f"{'FAULT' if finding.is_fault else 'ok':6}{finding.topic:7}"
    width = max(shutil.get_terminal_size((1000, 24)).columns, 40)
    for first, text in (head, finding.found), (_INDENT, finding.remedy):
        if text:
            lines = textwrap.wrap(printable(text), width - len(first), break_long_words=False)
            print(first + f"\n{_INDENT}".join(lines), flush=True)
    return finding.is_fault
