"""`rtpitch devices`: what can be listened to, and what can be played."""

from rtpitch.cli.report import report_warning
from rtpitch.common.errors import RtpitchError, printable

_PATIENCE_SECONDS = 30


def devices() -> None:
    """List the audio devices and the MIDI ports."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from rtpitch.live.ipc.child import call
    from rtpitch.live.system.devices import list_devices
    from rtpitch.midi.ports import list_ports

    def show(title: str, columns: str, rows: list[tuple[object, ...]], otherwise: str) -> None:
        table = Table(box=None, pad_edge=False)
        for column in columns.split(","):
            table.add_column(column, overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(str(cell))) for cell in row))
        console.print(Text(title, style="bold"), table if rows else Text(otherwise), sep="\n")

    console = Console()
    if not console.is_terminal:
        console.width = 1000  # so that a script finds each name in one piece
    try:
        found = call(list_devices, _PATIENCE_SECONDS)
    except RtpitchError as error:
        report_warning(str(error))
        found = []
    show(
        "Audio devices, for --device and --monitor-device",
        "Number,Name,Inputs,Outputs,Rate,System,",
        [
            (
                d.number,
                d.name,
                d.inputs,
                d.outputs,
                d.sample_rate,
                d.api,
                "default" * d.default_input,
            )
            for d in found
        ],
        "None. Plug one in, or play a file with `rtpitch live --input FILE`.",
    )
    ports = call(list_ports, _PATIENCE_SECONDS)
    console.print()
    show(
        "MIDI ports, for --midi-port",
        "Name,System",
        [(name, api) for api, names in ports.items() for name in names],
        "None. Start a synthesizer, or let it connect to the port that `rtpitch live` opens."
        if ports
        else "None: no MIDI system answers. On Linux, load ALSA's snd-seq module or start JACK.",
    )
