"""Audio files as people have them."""

import io
import os
import struct
import threading

import av
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch import RtpitchError
from rtpitch.files.read.audio import open_audio, read_audio
from rtpitch.files.read.pcm import parse_raw_format
from tests.support import RATE, cents, pan, tone

STEREO = pan(tone(440, 1), 30)
seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)


def read(path, channels=None, **options):
    with open_audio(path, channels, **options) as audio:
        blocks = [np.zeros((0, audio.channels)), *audio.blocks()]
        return np.concatenate(blocks), audio.sample_rate, " ".join(audio.warnings)


def encoded(form="WAV", subtype=None, audio=STEREO, rate=RATE):
    file = io.BytesIO()
    if form != "M4A":
        soundfile.write(file, audio, rate, subtype, format=form)
        return file.getvalue()
    with av.open(file, "w", "ipod") as container:
        track = container.add_stream("aac", rate)
        frame = av.AudioFrame.from_ndarray(audio.T.astype("f", order="C"), "fltp", "stereo")
        frame.sample_rate = rate
        container.mux(track.encode(frame) + track.encode())
    return file.getvalue()


def peak_hz(audio, rate):
    return np.abs(np.fft.rfft(audio[:, 0], 8 * rate))[: 8 * 600].argmax() / 8


@pytest.fixture
def saved(tmp_path):
    def save(content, name="take.wav"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("form", "subtype", "error"),
    [
        ("WAV", "PCM_U8", 2**-7),
        ("WAV", "PCM_24", 2**-22),
        ("WAV", "DOUBLE", 1e-7),
        ("WAVEX", "PCM_32", 1e-7),
        ("RF64", "DOUBLE", 1e-7),
        ("W64", "PCM_16", 2**-15),
        ("AIFF", "PCM_24", 2**-22),
        ("CAF", "ALAC_16", 2**-15),
        ("FLAC", "PCM_24", 2**-22),
        ("OGG", "VORBIS", 0.05),
        ("MP3", None, 0.05),
    ],
)
def test_a_file_is_known_by_its_content_and_read_sample_for_sample(saved, form, subtype, error):
    audio, rate, warnings = read(saved(encoded(form, subtype), "Flûte à bec: 1.dat"))
    assert (rate, warnings) == (RATE, "")
    np.testing.assert_allclose(audio, STEREO, atol=error)


@pytest.mark.parametrize("file_rate", [4000, 384_000])
def test_a_rate_that_the_engine_does_not_take_is_converted(saved, file_rate):
    audio, rate, _ = read(saved(encoded(audio=tone(440, 1, file_rate), rate=file_rate)))
    assert rate == len(audio) == 48_000 and abs(cents(peak_hz(audio, rate), 440)) < 1


@pytest.mark.parametrize("form", ["WAVEX", "FLAC"])
def test_surround_is_folded_by_speaker(saved, form):
    half = np.sqrt(0.5)
    audio, _, warnings = read(saved(encoded(form, audio=np.tile(np.eye(6) / 2, (999, 1)))))
    gains = [[1, 0], [0, 1], [half, half], [0, 0], [half, 0], [0, half]]
    np.testing.assert_allclose(2 * audio[:6], gains, atol=1e-4)
    assert "6 channels" in warnings and "--channels" in warnings


def test_unnamed_channels_alternate_left_and_right_unless_some_are_picked(saved):
    path = saved(encoded(audio=np.tile(np.eye(10) / 2, (999, 1))))
    np.testing.assert_allclose(2 * read(path)[0][:10], np.tile(np.eye(2), (5, 1)))
    picked, _, warnings = read(path, (10, 3))
    assert list(picked[:10].argmax(axis=0)) == [9, 2] and not warnings
    with pytest.raises(RtpitchError, match=r"has 10 channels.*use --channels 1,2"):
        read(path, (11,))


@pytest.mark.parametrize("form", ["WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "MP3", "OGG"])
def test_a_cut_off_file_gives_what_it_holds_with_a_warning(saved, form):
    long = pan(tone(440, 6), 30) + np.random.default_rng(0).normal(0, 0.01, (6 * RATE, 2))
    content = encoded(form, audio=long)
    audio, _, warnings = read(saved(content[: len(content) * 3 // 5 + 1]))
    assert 2 * RATE < len(audio) < 4 * RATE and "cut off" in warnings
    np.testing.assert_allclose(audio[:RATE], long[:RATE], atol=0.08)


def test_a_recording_whose_header_was_never_finished_is_read_to_its_end(saved):
    content = bytearray(encoded())
    content[4:8], content[40:44] = struct.pack("<I", 36), bytes(4)
    np.testing.assert_allclose(read(saved(content))[0], STEREO, atol=1e-4)


@pytest.mark.parametrize("form", ["WAV", "RF64"])
def test_a_tag_after_the_samples_is_not_sound(saved, form):
    audio, _, warnings = read(saved(encoded(form, "DOUBLE") + b"LIST\x21\0\0\0" + b"x" * 34))
    assert len(audio) == len(STEREO) and not warnings


def test_damage_in_the_middle_keeps_later_notes_at_their_times(saved):
    content = bytearray(encoded("M4A", audio=pan(np.r_[tone(440, 2), tone(330, 1)], 30)))
    content[len(content) // 3 : len(content) // 3 + 1500] = b"\xff" * 1500
    audio, rate, warnings = read(saved(content))
    assert "damaged" in warnings and abs(len(audio) / rate - 3) < 0.05
    assert peak_hz(audio[2 * rate :], rate) == pytest.approx(330, abs=1)


@pytest.mark.parametrize(
    ("content", "length", "words"),
    [
        (b"", 0, "empty"),
        (encoded(audio=STEREO[:0]), 0, "empty"),
        (encoded(audio=STEREO[:5]), 5, "very short"),
    ],
    ids=["no bytes", "no samples", "five samples"],
)
def test_a_file_with_next_to_nothing_gives_a_warning(saved, content, length, words):
    audio, _, warnings = read(saved(content))
    assert len(audio) == length and words in warnings


def test_what_is_not_audio_is_named(saved, tmp_path):
    saved(encoded(), "other.wav")
    for path, words in [
        (tmp_path / "missing.wav", "No such file"),
        (tmp_path, "is a folder"),
        (saved(b"time,f0\n" * 99, "table.mp3"), "no audio that can be read"),
        (saved(b"ffconcat version 1.0\nfile other.wav\n", "list.wav"), "no audio that can be read"),
        (saved(encoded(rate=800_000), "fast.wav"), "1000 to 768000 Hz"),
        (saved(encoded(audio=np.zeros((9, 257))), "wide.wav"), "1 to 256"),
    ]:
        with pytest.raises(RtpitchError, match=words) as error:
            read(path)
        assert str(path) in str(error.value)


@pytest.mark.parametrize(
    ("text", "subtype", "endian"),
    [
        ("u8,48000,2", "PCM_U8", "LITTLE"),
        ("S16_LE:48000:2", "PCM_16", "LITTLE"),
        ("s24be, 48000, 2", "PCM_24", "BIG"),
        ("s32,48000,2", "PCM_32", "LITTLE"),
        ("f32be,48000,2", "FLOAT", "BIG"),
        ("f64le,48000,2", "DOUBLE", "LITTLE"),
    ],
)
def test_bare_samples_are_read_as_described(tmp_path, text, subtype, endian):
    soundfile.write(path := tmp_path / "bare", STEREO, RATE, subtype, endian, "RAW")
    np.testing.assert_allclose(read(path, raw=parse_raw_format(text))[0], STEREO, atol=2**-7)


@pytest.mark.parametrize("form", ["WAV", "RF64", "AIFF", "FLAC", "MP3", "OGG", "M4A"])
def test_a_pipe_gives_what_the_file_gives(saved, tmp_path, form):
    content = encoded(form, audio=pan(tone(440, 5), 30))
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
    (piped, _, warnings), (stored, _, _) = read(pipe), read(saved(content))
    assert not warnings
    np.testing.assert_allclose(piped[: len(stored)], stored, atol=1e-6)


def test_a_video_gives_its_sound(tmp_path):
    with av.open(path := tmp_path / "clip.mp4", "w") as container:
        picture, sound = container.add_stream("mpeg4", 25), container.add_stream("aac", RATE)
        still = av.VideoFrame.from_ndarray(np.zeros((480, 640, 3), np.uint8))
        frame = av.AudioFrame.from_ndarray(STEREO.T.astype("f", order="C"), "fltp", "stereo")
        frame.sample_rate = RATE
        container.mux(
            picture.encode(still) + picture.encode() + sound.encode(frame) + sound.encode()
        )
    audio, rate, warnings = read(path)
    assert peak_hz(audio, rate) == pytest.approx(440, abs=1) and not warnings


def test_only_the_start_can_be_asked_for(saved):
    audio, rate = read_audio(saved(encoded()), max_seconds=0.25)
    assert (audio.shape, audio.dtype, rate) == ((12_000, 2), np.float32, RATE)


@pytest.mark.parametrize(
    ("form", "subtype"),
    [("WAVEX", "DOUBLE"), ("RF64", "PCM_24")]
    + [(form, None) for form in ("AIFF", "CAF", "FLAC", "MP3", "OGG", "M4A")],
)
def test_a_mangled_file_gives_audio_or_one_clear_error(saved, form, subtype):
    whole = encoded(form, subtype, STEREO[:3000])
    places = st.integers(0, 120) | st.integers(0, len(whole) - 1)

    @seeded
    @given(st.dictionaries(places, st.integers(0, 255), max_size=4), st.none() | places)
    def check(changes, cut):
        content = bytearray(whole)
        for at, byte in changes.items():
            content[at] = byte
        try:
            audio, rate, _ = read(saved(content[:cut]))
        except RtpitchError as error:
            assert "take.wav" in str(error) and "\n" not in str(error)
        else:
            assert audio.shape[1] in (1, 2) and 8000 <= rate <= 192_000

    check()


@seeded
@given(st.text() | st.from_regex(r"[usf]\d{1,2}([lb]e)?,\d{1,10},\d{1,4}", fullmatch=True))
def test_any_raw_description_is_read_or_refused(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "bare").write_bytes(bytes(range(256)) * 9)
    try:
        assert read(path, raw=parse_raw_format(text))[0].shape[1] in (1, 2)
    except RtpitchError as error:
        assert "\n" not in str(error)
