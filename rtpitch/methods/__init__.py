"""The estimators. To add one, write a `protocol.Method` and name it in `METHODS`."""

import inspect
import pkgutil
from typing import TYPE_CHECKING, cast

from rtpitch.common.errors import unknown_name

if TYPE_CHECKING:
    from rtpitch.methods.protocol import Method, Setup

DEFAULT_METHOD = "learned"
# Named by text, so that only the chosen method is imported.
PAPERS_METHODS = {
    "hansen": "hansen:Hansen",
    "hansen-ls": "hansen:HansenLeastSquares",
    "hansen-2015": "hansen2015:Hansen2015",
    "hansen-2017": "hansen:Hansen2017",
    "klapuri": "klapuri:Klapuri",
    "pertusa": "pertusa:Pertusa",
}
METHODS = {"learned": "learned:Learned", **PAPERS_METHODS}


def make_method(name: str, setup: "Setup", options: dict[str, object]) -> "Method":
    if name not in METHODS:
        raise unknown_name("method", name, METHODS)
    method = pkgutil.resolve_name(f"{__name__}.{METHODS[name]}")
    known = list(inspect.signature(method).parameters)[1:]
    for option in options:
        if option not in known:
            raise unknown_name(f"{name} option", option, known)
    return cast("Method", method(setup, **options))
