"""One entry of the table, and the checks that follow from it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

from rtpitch.common.errors import RtpitchError, describe_range, require_number, require_whole
from rtpitch.common.matching import known_name

AUTO = "auto"

SomeGroup = TypeVar("SomeGroup", bound="Group")
_tables: dict[type, dict[str, "Parameter"]] = {}  # every live change asks for them


class Control(NamedTuple):
    """How the page and the terminal offer a parameter."""

    title: str
    keys: str = ""  # on the terminal: up, then down, then auto. Without any, only the app has it
    step: float = 1
    slider: bool = False
    unit: str = ""  # where it is shorter than the parameter's
    unset: str = ""  # what None is called, if the list offers it
    options: Collection[object] = ()  # the usual values, where any would do
    basic: bool = False  # a beginner needs it, so the app does not fold it away


@dataclass(frozen=True)
class Parameter:
    flag: str  # with the word for its value, as in "--gate DBFS"; empty if only a control sets it
    default: Any
    help: str
    unit: str = ""
    range: tuple[float, float] | None = None
    auto: bool = False  # in place of a number, it may be "auto"
    choices: Collection[str] = ()
    live: bool = False  # it may change while running
    control: Control | None = None
    parse: Callable[[Any], Any] | None = None  # from the flag's text, where the value is not text
    repeats: bool = False  # then `parse` takes a list
    tidy: Callable[[Any], Any] | None = None  # a check of its own, in place of `choices`
    name: str = ""
    kind: Any = None
    group: str = ""

    def check(self, value: Any, called: str = "") -> Any:
        """Return the value in its usual form, or raise `RtpitchError`."""
        if value is None and self.default is None:
            return None
        if self.tidy:
            return self.tidy(value)
        if self.auto and isinstance(value, str) and value.strip().lower() == AUTO:
            return AUTO
        if self.range and self.kind in (int, int | None):
            return require_whole(called or self.name, value, *self.range, self.unit)
        if self.range:
            return require_number(called or self.name, value, *self.range, self._unit_or_auto)
        if self.choices:
            kind = self.name.replace("_", " ").replace("midi", "MIDI")
            return known_name(kind, value, self.choices)
        if self.kind is bool and not isinstance(value, bool):
            raise RtpitchError(f"{called or self.name} is {value!r}; use true or false")
        return value

    @property
    def allowed(self) -> str:
        if self.range:
            return describe_range(*self.range, self._unit_or_auto)
        return ", ".join(self.choices)

    @property
    def _unit_or_auto(self) -> str:
        return self.unit + f", or {AUTO}" * self.auto


def parameter(flag: str, default: Any, help: str, **details: Any) -> Any:
    """Declare a field of a `Group`."""
    live = details.pop("live", "control" in details)
    entry = Parameter(flag, default, help, live=live, **details)
    return field(default=default, metadata={"parameter": entry})


@dataclass(frozen=True)
class Group:
    """Parameters that belong together, with their values. It checks them as it is made."""

    TITLE: ClassVar[str]

    def __post_init__(self) -> None:
        for name, entry in parameters_of(type(self)).items():
            object.__setattr__(self, name, entry.check(getattr(self, name)))

    def part(self, group: type[SomeGroup]) -> SomeGroup:
        return group(**{name: getattr(self, name) for name in parameters_of(group)})


def parameters_of(group: type[Group]) -> dict[str, Parameter]:
    """Return the entries of a `Group` by name, in the order in which they are written."""
    if group not in _tables:
        _tables[group] = _tabulate(group)
    return _tables[group]


def _tabulate(group: type[Group]) -> dict[str, Parameter]:
    declared = {each.name: each for each in fields(group)}
    return {
        name: replace(declared[name].metadata["parameter"], name=name, kind=kind, group=owner.TITLE)
        for owner in group.__mro__
        if issubclass(owner, Group) and owner is not Group
        for name, kind in owner.__annotations__.items()
    }
