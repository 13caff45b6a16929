"""Give a command the flags of the table of parameters."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import typer

from rtpitch.config import configure_from
from rtpitch.parameters.parameter import Group, Parameter, parameters_of
from rtpitch.parameters.settingsfile import find_settings, load_settings, overridden
from rtpitch.parameters.table import PARAMETERS

Command = Callable[..., None]

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_SETTINGS = typer.Option(
    "--settings", metavar="FILE", help="A TOML file, or a name saved in the app. Flags override it."
)
_ALWAYS = [
    inspect.Parameter(
        "settings", _KEYWORD, default=None, annotation=Annotated[str | None, _SETTINGS]
    ),
    inspect.Parameter("context", _KEYWORD, annotation=typer.Context),
]


def with_config(*wanted: type[Group] | str, **defaults: Any) -> Callable[[Command], Command]:
    """Add the flags of these groups and names, and hand the command their `config`."""
    names = [n for w in wanted for n in ([w] if isinstance(w, str) else parameters_of(w))]
    flagged = (PARAMETERS[name] for name in names if PARAMETERS[name].flag)
    entries = [replace(each, default=defaults.get(each.name, each.default)) for each in flagged]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def flat(settings: str | None, context: typer.Context, **values: Any) -> None:
            flags = {each.name: _read(each, values.pop(each.name)) for each in entries}
            typed = {name: value for name, value in flags.items() if was_typed(name, context)}
            stored = {} if settings is None else load_settings(find_settings(settings))
            stored = {name: value for name, value in stored.items() if name in flags}
            command(config=configure_from(overridden(defaults | stored, typed)), **values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "config"]
        keywords = [*(p.replace(kind=_KEYWORD) for p in own), *_ALWAYS, *map(_option, entries)]
        flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
        flat.__annotations__ = {p.name: p.annotation for p in keywords}
        return flat

    return decorate


def was_typed(name: str, context: typer.Context) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"


def _option(entry: Parameter) -> inspect.Parameter:
    flag, _, metavar = entry.flag.partition(" ")
    kind = list[str] | None if entry.repeats else str | None if entry.parse else entry.kind
    text = f"{entry.help} ({entry.allowed})" if entry.allowed else entry.help
    option = typer.Option(flag, metavar=metavar or None, help=text, rich_help_panel=entry.group)
    annotation = Annotated[kind, option]  # type: ignore[valid-type]
    return inspect.Parameter(entry.name, _KEYWORD, default=entry.default, annotation=annotation)


def _read(entry: Parameter, value: Any) -> Any:
    value = entry.parse(value) if entry.parse and value is not None else value
    return entry.check(value, entry.flag.split()[0])
