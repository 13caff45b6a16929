"""Control messages, as the page sends them."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch.display.model import TunerModel
from rtpitch.display.web.messages import obey, setup_message, state_message
from rtpitch.tuning import Scale, Tuning
from tests.display.rig import Stage, duet


def started(**options):
    stage = Stage(duet(0.3), until=0.25, **options)
    model = TunerModel(stage)
    model.refresh()
    return stage, model


def send(model, control, value):
    reply = obey(json.dumps({"control": control, "value": value}), model.controls)
    return json.loads(reply)["text"]


@pytest.mark.parametrize(
    ("control", "value", "hint"),
    [
        ("a4_hz", 500, "380 to 480"),
        ("a4_hz", "442", "380 to 480"),
        ("a4_hz", float("nan"), "380 to 480"),
        ("gate_db", True, "-120 to 0"),
        ("capo", 1.5, "whole number"),
        ("strings", "gitar", "guitar"),
        ("strings", 6, "D2,A2,D3"),
        ("preset", "band.toml", "left-right"),
        ("temperament", "valotti", "did you mean 'vallotti'"),
        ("monitor_muted", True, "--monitor"),
        ("sensitivty", 1, "did you mean 'sensitivity'"),
        ("view", ["strings"], "not a control message"),
    ],
)
def test_a_bad_value_is_refused_with_one_that_works(control, value, hint):
    stage, model = started()
    before = stage.settings, model.controls.values()
    assert hint in send(model, control, value)
    assert (stage.settings, model.controls.values()) == before


def test_changes_between_two_polls_build_on_each_other():
    stage, model = started()
    assert send(model, "a4_hz", 415) == send(model, "temperament", "vallotti") == ""
    assert stage.config.tuning == Tuning(415, "vallotti")


def test_a_scala_scale_can_be_left_and_found_again():
    scale = Scale("slendro", (240.0, 480.0, 720.0, 960.0, 1200.0))
    stage, model = started(scale=scale)
    send(model, "temperament", "just")
    assert model.refresh().tuning == "A4 440 Hz · just on C"
    send(model, "temperament", "scala")
    assert stage.config.tuning.scale == scale


def test_any_message_gets_a_reply_and_leaves_a_tuner_that_can_be_drawn():
    _, model = started(monitor=True)
    offered = [value for pairs in model.controls.choices().values() for value, _ in pairs]
    values = st.one_of(
        st.sampled_from(offered), st.floats(), st.integers(-130, 490), st.booleans(), st.text()
    )
    names = st.sampled_from([*model.controls.values(), "panic"])
    messages = st.fixed_dictionaries({"control": names, "value": values}).map(json.dumps)

    @settings(derandomize=True, deadline=None, max_examples=200)
    @given(messages | st.text() | st.binary())
    def check(message):
        assert json.loads(obey(message, model.controls))["text"].isprintable()
        for text in state_message(model.refresh(), model.controls), setup_message(model.controls):
            json.loads(text, parse_constant=pytest.fail)  # a browser cannot parse NaN

    check()
