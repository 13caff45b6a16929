import json
import os
import sys

import mido
import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from rtpitch.cli.main import main
from rtpitch.evaluation.benchmark.processes import peer_is_installed
from tests.support import RATE, pan, rtpitch, tone

PARTS = {"violin": 76, "clarinet": 70, "saxphone": 61, "bassoon": 55}
PEER = os.environ.get("BASIC_PITCH_PYTHON") or (peer_is_installed() and sys.executable)


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    """Run the command in this process; return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["rtpitch", "evaluate", "--method", "pertusa", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capsys.readouterr()

    return run


def write_piece(path, played=220, true="220", ending=".f0.txt"):
    soundfile.write(path, pan(tone(played, 0.6), 30), RATE)
    lines = (f"{time:.2f}\t{true}\n" for time in np.arange(0.1, 0.5, 0.01))
    path.with_suffix(ending).write_text("".join(lines))


def test_the_table_has_each_piece_and_their_total(tmp_path):
    write_piece(tmp_path / "a right.wav")
    write_piece(tmp_path / "é\x1b[31m.FLAC", true="220\t330\t440", ending=".F0.TXT")
    done = rtpitch("evaluate", ".", "--method", "pertusa", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert [" ".join(line.split()) for line in done.stdout.splitlines()] == [
        "Precision Recall F Accuracy Etot Esub Emiss Efa Piece",
        "1.000 1.000 1.000 1.000 0.000 0.000 0.000 0.000 a right.wav (a right.f0.txt)",
        "1.000 0.333 0.500 0.333 0.667 0.000 0.667 0.000 é�[31m.FLAC (é�[31m.F0.TXT)",
        "1.000 0.500 0.667 0.500 0.500 0.000 0.500 0.000 all 2",
    ]


def test_json_is_printed_and_saved(evaluate, tmp_path):
    write_piece(tmp_path / "a.wav", played=233, ending=".labels")
    status, out, _ = evaluate(
        "a.wav", "--truth", "a.labels", "--json", "-o", "s.json", "--pan", "30"
    )
    sheet = json.loads(out)
    assert (status, (tmp_path / "s.json").read_text()) == (0, out)
    assert (sheet["format"], sheet["settings"]["method"]) == (1, "pertusa")
    assert sheet["pieces"] == [{"audio": "a.wav", "truth": "a.labels", **sheet["total"]}]
    assert (sheet["total"]["e_sub"], sheet["total"]["substituted"]) == (1, 40)


def test_a_delay_counts_only_as_live(evaluate, tmp_path):
    write_piece(tmp_path / "a.wav")
    late = "a.wav", "--json", "--method-option", "tracking_ms=600"
    sheets = [json.loads(evaluate(*late, *flag)[1]) for flag in ((), ("--as-live",))]
    assert [sheet["total"]["recall"] for sheet in sheets] == [1, 0]


def test_bach10_is_read_as_it_is_distributed(evaluate, tmp_path):
    (folder := tmp_path / "Bach10_v1.1" / "01-Chorale").mkdir(parents=True)
    stems = {part: tone(440 * 2 ** ((key - 69) / 12), 1, 44_100) for part, key in PARTS.items()}
    for part, stem in stems.items():
        soundfile.write(folder / f"01-Chorale-{part}.wav", stem, 44_100)
    soundfile.write(folder / "01-Chorale.wav", sum(stems.values()), 44_100)
    savemat(folder / "01-Chorale-GTF0s.mat", {"GTF0s": np.outer([*PARTS.values()], np.ones(90))})
    (folder / "01-Chorale.txt").write_text("0\t0\t76\t1\n0\t0\t70\t2\n")
    (folder / "._01-Chorale.wav").touch()
    status, out, _ = evaluate("Bach10_v1.1", str(folder / "01-Chorale-saxphone.wav"), "--json")
    whole, part = json.loads(out)["pieces"]
    assert (status, whole["audio"]) == (0, "Bach10_v1.1/01-Chorale/01-Chorale.wav")
    assert min(whole["f_measure"], part["f_measure"]) > 0.9
    assert part["correct"] <= 90 < whole["correct"]


def test_one_bad_piece_does_not_stop_the_rest(evaluate, tmp_path):
    write_piece(tmp_path / "a.wav", true="A3")
    write_piece(tmp_path / "b.wav")
    write_piece(tmp_path / "c.wav")
    (tmp_path / "b.wav").write_text("not audio")
    status, out, messages = evaluate("gone.wav", ".", "--json")
    assert (status, [piece["audio"] for piece in json.loads(out)["pieces"]]) == (1, ["c.wav"])
    for cause in ("gone.wav does not exist", "a.f0.txt, line 1: 'A3'", "b.wav holds no audio"):
        assert cause in messages


@pytest.mark.parametrize(
    ("truth", "warning"),
    [("100 220\n200 220\n", "check that the times are seconds"), ("0.1\n0.2\n", "only rests")],
)
def test_doubtful_truth_is_scored_with_a_warning(evaluate, tmp_path, truth, warning):
    write_piece(tmp_path / "a.wav")
    (tmp_path / "a.f0.txt").write_text(truth)
    status, _, messages = evaluate("a.wav")
    assert status == 0
    assert warning in messages


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.wav"], "a.wav has no true pitches; give --truth"),
        (["."], "holds no audio with true pitches"),
        ([".", "--truth", "a.json"], "--truth goes with one audio file"),
        (["a.wav", "--truth", "a.json", "-o", "a.json"], "is also an input"),
        (["a.wav", "--truth", "a.json", "-o", "a.csv"], "end the name in .json"),
        (["a.wav", "--truth", "gone.mat"], "No such file"),
    ],
)
def test_mistakes_get_one_line_and_change_nothing(evaluate, tmp_path, arguments, message):
    write_piece(tmp_path / "a.wav", ending=".json")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    status, out, messages = evaluate(*arguments)
    assert (status, out, messages.count("\n")) == (1, "", 1)
    assert message in messages
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def write_take(path, labels="0.2,0.8,220\n"):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, np.pad(pan(tone(220, 0.6), 30), [(RATE // 5,) * 2, (0, 0)]), RATE)
    if labels is not None:
        path.with_suffix(".notes.csv").write_text("onset,offset,hz\n" + labels)


def write_midi(path):
    song = mido.MidiFile(ticks_per_beat=500)
    song.add_track().extend(
        [mido.Message("note_on", note=57, time=200), mido.Message("note_off", note=57, time=600)]
    )
    song.save(path)


def test_notes_have_a_row_for_each_folder_or_file_that_is_named(evaluate, tmp_path):
    write_take(tmp_path / "set" / "a.wav")
    write_take(tmp_path / "set" / "b.wav", "0.2,0.8,220\n0.2,0.8,330\n0.2,0.8,500\n")
    write_take(tmp_path / "\x1b.wav", "0.2,0.8,330\n")
    status, out, messages = evaluate("set", "\x1b.wav", "--peer", "none")
    heading, folder, file, total = (line.split() for line in out.splitlines())
    assert (status, messages) == (0, "")
    assert " ".join(heading) == "Precision Recall F Keys Delay 90% Extra/min Notes of"
    assert " ".join(folder[:4] + folder[6:]) == "1.000 0.500 0.667 1.000 0.0 set (2 pieces)"
    assert 0 < int(folder[4]) <= int(folder[5]) <= 115
    assert " ".join(file) == "0.000 0.000 0.000 0.000 - - 60.0 �.wav (�.notes.csv)"
    assert " ".join(total[:3] + total[6:]) == "0.667 0.400 0.500 20.0 all 3"


def test_midi_is_the_truth_only_where_there_is_no_other(evaluate, tmp_path):
    write_piece(tmp_path / "a.wav")
    write_take(tmp_path / "b.wav", None)
    write_piece(tmp_path / "c.wav")
    write_take(tmp_path / "c.wav")
    write_midi(tmp_path / "a.mid")
    write_midi(tmp_path / "b.mid")
    sheet = json.loads(evaluate(".", "--json", "--peer", "none")[1])
    notes = sheet["notes"]
    assert [piece["truth"] for piece in sheet["pieces"]] == ["a.f0.txt", "c.f0.txt"]
    assert [piece["truth"] for piece in notes["pieces"]] == ["b.mid", "c.notes.csv"]
    assert notes["sets"] == [{"path": ".", **notes["total"]}]
    assert (notes["total"]["f_measure"], notes["total"]["played"]) == (1, 2)


def test_given_notes_are_known_by_their_heading_and_are_late_as_live(evaluate, tmp_path):
    write_take(tmp_path / "a.wav", None)
    (tmp_path / "x.txt").write_text("OnsetTime\tOffsetTime\tMidiPitch\n0.2\t0.8\t57\n")
    late = "a.wav", "--truth", "x.txt", "--json", "--method-option", "tracking_ms=600"
    runs = (evaluate(*late, "--peer", "none", *flag) for flag in ((), ("--as-live",)))
    totals = [json.loads(out)["notes"]["total"] for _, out, _ in runs]
    assert ([total["recall"] for total in totals], totals[1]["delay_ms"]) == ([1, 0], None)


@pytest.mark.parametrize(
    ("labels", "status", "message"),
    [("", 0, "holds no notes"), ("200,800,220", 0, "times are seconds"), ("1,2,x", 1, "line 2")],
)
def test_doubtful_or_bad_labels_get_one_line(evaluate, tmp_path, labels, status, message):
    write_take(tmp_path / "a.wav", labels)
    ending, _, messages = evaluate("a.wav", "--peer", "none")
    assert (ending, messages.count("\n")) == (status, 1)
    assert message in messages


@pytest.mark.parametrize(
    ("python", "cause"), [("gone/python", "gone/python"), (sys.executable, "ImportError: broken")]
)
def test_a_peer_that_cannot_run_costs_one_line(evaluate, tmp_path, monkeypatch, python, cause):
    write_take(tmp_path / "a.wav")
    (tmp_path / "basic_pitch.py").write_text("raise ImportError('broken')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    status, out, messages = evaluate("a.wav", "--peer", python)
    assert (status, out, messages.count("\n")) == (0, evaluate("a.wav", "--peer", "none")[1], 1)
    assert cause in messages


@pytest.mark.skipif(not PEER, reason="needs Basic Pitch, or BASIC_PITCH_PYTHON")
def test_basic_pitch_stands_beside_notes_and_frames(evaluate, tmp_path):
    write_take(tmp_path / "a.wav")
    write_piece(tmp_path / "b.wav")
    status, out, messages = evaluate(".", "--peer", PEER, "-o", "s.json")
    sheet = json.loads((tmp_path / "s.json").read_text())
    assert (status, messages, out.count("Basic Pitch F")) == (0, "", 2)
    assert sheet["total"]["basic_pitch"]["recall"] == 1
    assert sheet["notes"]["total"]["basic_pitch"]["recall"] == 1
