"""The terminal tuner's keys."""

from rich.text import Text

from rtpitch.common.sounds import FEEDBACK_WARNING
from rtpitch.display.controls import CONTROLS, Controls
from rtpitch.parameters.table import PARAMETERS, MonitorSettings


def press(character: str, controls: Controls) -> str:
    """Act on a key, and return what to tell the player; "" if it means nothing."""
    if character in (" ", "p"):
        controls.link.panic()
        return "Panic: every note was released."
    character = "+" if character == "=" else character
    for name, control in CONTROLS.items():
        if character in tuple(control.keys):
            if (place := control.keys.index(character)) == 2:
                controls.switch_auto(name)
            else:
                controls.nudge(name, -control.step if place else control.step)
            warning = f"; {FEEDBACK_WARNING}" * (name == "sound")
            return f"{_title(name)}: {_value(name, controls)}{warning}"
    return ""


def help_lines(controls: Controls) -> list[Text]:
    entries = [(" ".join(c.keys), _title(n), _value(n, controls)) for n, c in CONTROLS.items()]
    entries += [("space", "panic", "release every MIDI note"), ("?", "close this list", "")]
    return [Text()] + [
        Text.assemble((f"  {keys:7}", "bold"), f"{title:20}", (value, "cyan"))
        for keys, title, value in entries
    ]


def _title(name: str) -> str:
    entry, title = PARAMETERS[name], CONTROLS[name].title
    title = title if title.isupper() else title.lower()
    owner = "monitor " * (entry.group == MonitorSettings.TITLE)
    return f"{owner}{title}, {CONTROLS[name].unit or entry.unit}".removesuffix(", ")


def _value(name: str, controls: Controls) -> str:
    value = controls.values()[name]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return dict(controls.choices().get(name, ())).get(value, str(value))
