import re
from pathlib import Path

import pytest

from rtpitch.presets import BUILT_IN, load_preset
from rtpitch.strings.sets import STRING_SETS
from rtpitch.tuning import INSTRUMENTS, NAME_STYLES, Tuning, load_scala

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("tuning.md", [*INSTRUMENTS, *NAME_STYLES, *STRING_SETS]),
        ("ensembles.md", BUILT_IN),
    ],
)
def test_every_choice_is_listed(name, choices):
    assert [choice for choice in choices if f"`{choice}`" not in page(name)] == []


def test_the_example_preset_loads(tmp_path):
    (tmp_path / "a.toml").write_text(re.search("```toml\n(.*?)```", page("ensembles.md"), re.S)[1])
    assert [p.name for p in load_preset(tmp_path / "a.toml").positions] == ["guitar", "bass"]


def test_the_example_scale_names_its_fifth_as_described(tmp_path):
    (tmp_path / "a.scl").write_text(re.search("```\n(!.*?)```", page("tuning.md"), re.S)[1])
    assert Tuning(scale=load_scala(tmp_path / "a.scl")).read(392).name == "G4:3"
