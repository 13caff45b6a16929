"""Describe what programs may rely on. `tests/stored/surface.json` has it as released."""

import dataclasses
import inspect

import typer

import rtpitch
from rtpitch.cli.main import app


def command_line(command=None, path="rtpitch"):
    """Each option's spellings, type and default, by command."""
    command = command or typer.main.get_command(app)
    found, arguments = {}, 0
    for option in command.params:
        is_argument = option.param_type_name == "argument"
        arguments += is_argument
        kind = inspect.formatannotation(option.type_descriptor.annotation)
        for name in (
            [f"argument {arguments}"] if is_argument else option.opts + option.secondary_opts
        ):
            found[f"{path} {name}"] = f"{kind} = {option.default}"
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= command_line(subcommand, f"{path} {name}")
    return found


def python():
    """Each argument's place and default, and each class's members."""
    found = {}
    for name in rtpitch.__all__:
        exported = getattr(rtpitch, name)
        found[name] = exported.__base__.__name__
        if issubclass(exported, Exception):
            continue
        for place, argument in enumerate(inspect.signature(exported).parameters.values()):
            where = place if argument.kind == argument.POSITIONAL_OR_KEYWORD else "keyword"
            default = "" if argument.default is argument.empty else f" = {argument.default!r}"
            found[f"{name}({argument.name})"] = f"{where}{default}"
        fields = dataclasses.fields(exported) if dataclasses.is_dataclass(exported) else ()
        for member in {*dir(exported), *(field.name for field in fields)}:
            if not member.startswith("_"):
                settable = getattr(getattr(exported, member, None), "fset", None)
                found[f"{name}.{member}"] = "settable" if settable else "readable"
    return found
