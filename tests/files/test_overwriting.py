"""No command writes over audio, a read-only file, or a file of another kind than it writes."""

import shutil

import pytest
import soundfile

from rtpitch import RtpitchError
from rtpitch.common.atomic import check_replaceable
from rtpitch.files.write import FORMATS
from tests.support import RATE, ROOT, pan, rtpitch, tone

STORED = ROOT / "tests" / "stored"
EARLIER = {
    "csv": "frames.csv",
    "jsonl": "frames-1.jsonl",
    "json": "evaluation-1.json",
    "preset": "preset-1.toml",
    "codebook": "codebook-1.npz",
    "detector": "detector-1.npz",
}


@pytest.fixture
def takes(tmp_path):
    for name in "take1.wav", "take2.wav":
        soundfile.write(tmp_path / name, pan(tone(220), 20) + pan(tone(311), 70), RATE)
    (tmp_path / "take2.f0.txt").write_text("0.1 220\n0.2 220\n")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("track --format mid take2.wav", "take1.wav"),
        ("track take2.wav -o first.csv", "song.mid"),
        ("evaluate take2.wav", "song.json"),
        ("calibrate take2.wav", "song.toml"),
        ("demo --display none", "song.mid"),
        ("train codebook take2.wav", "song.npz"),
        ("train detector take2.wav", "song.npz"),
    ],
)
def test_no_command_writes_over_audio_whatever_its_name(takes, command, victim):
    (takes / "take1.wav").rename(takes / victim)
    before = {path: path.read_bytes() for path in takes.iterdir()}
    done = rtpitch(*command.split(), "-o", victim, cwd=takes)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"{victim} is audio" in done.stderr
    assert {path: path.read_bytes() for path in takes.iterdir()} == before


def test_earlier_results_are_replaced_unless_they_are_read_only(takes):
    command = "track", "take1.wav", *(f"-oresult.{ending}" for ending in FORMATS)
    assert [rtpitch(*command, cwd=takes).returncode for _ in range(2)] == [0, 0]
    (takes / "result.mid").chmod(0o444)
    assert "result.mid is read-only" in rtpitch(*command, cwd=takes).stderr


@pytest.mark.parametrize("found", EARLIER)
def test_each_kind_replaces_only_its_own(tmp_path, found):
    for kind in {*EARLIER, *FORMATS}:
        path = shutil.copy(STORED / EARLIER[found], tmp_path / f"earlier.{kind}")
        if kind == found:
            check_replaceable(path, kind)
        else:
            with pytest.raises(RtpitchError, match="will not be written over"):
                check_replaceable(path, kind)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("lyrics.txt", b"1. Verse one", "txt"),
        ("take.notes.csv", b"onset,offset,hz\n0,1,220\n", "csv"),
        ("take.raw", bytes(range(256)), "csv"),
        ("pyproject.toml", b"[project]\n", "preset"),
        ("package.json", b'{"name": "x"}', "json"),
    ],
)
def test_what_a_person_made_is_kept(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RtpitchError, match="will not be written over"):
        check_replaceable(tmp_path / name, kind)
