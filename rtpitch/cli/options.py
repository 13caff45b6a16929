"""Give a command the flags of the table of parameters."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from rtpitch.config import configure
from rtpitch.parameters.parameter import Group, Parameter, parameters_of
from rtpitch.parameters.table import PARAMETERS, Settings

Command = Callable[..., None]


def with_config(*wanted: type[Group] | str) -> Callable[[Command], Command]:
    """Add the flags of these groups and names, and hand the command their `config`."""
    names = [n for w in wanted for n in ([w] if isinstance(w, str) else parameters_of(w))]
    entries = [PARAMETERS[name] for name in names if PARAMETERS[name].flag]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def flat(**values: Any) -> None:
            settings = Settings(
                **{each.name: _read(each, values.pop(each.name)) for each in entries}
            )
            command(config=configure(settings), **values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "config"]
        keywords = [p.replace(kind=p.KEYWORD_ONLY) for p in own] + list(map(_option, entries))
        flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
        flat.__annotations__ = {p.name: p.annotation for p in keywords}
        return flat

    return decorate


def _option(entry: Parameter) -> inspect.Parameter:
    flag, _, metavar = entry.flag.partition(" ")
    kind = list[str] | None if entry.repeats else str | None if entry.parse else entry.kind
    text = f"{entry.help} ({entry.allowed})" if entry.allowed else entry.help
    option = typer.Option(flag, metavar=metavar or None, help=text, rich_help_panel=entry.group)
    keyword, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[kind, option]
    return inspect.Parameter(entry.name, keyword, default=entry.default, annotation=annotation)


def _read(entry: Parameter, value: Any) -> Any:
    value = entry.parse(value) if entry.parse and value is not None else value
    return entry.check(value, entry.flag.split()[0])
