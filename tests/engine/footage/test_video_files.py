"""Videos that are damaged, oddly named, or no videos."""

import os
import wave

import av
import numpy as np
import pytest

from bridge.errors import InputError
from tests.media import load, numbered, numbers, texture, write_video


def test_a_file_cut_short_gives_the_frames_it_has(tmp_path):
    path = write_video(tmp_path / "a.avi", [texture(32, 32, seed=seed) for seed in range(20)])
    whole = load(path)[0].frames
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    clip, notes = load(path)
    assert 10 < clip.shape[0] < 20
    assert np.array_equal(clip.frames, whole[: clip.shape[0]])
    assert "cut short" in notes


def test_damage_is_named_with_its_frame(tmp_path):
    path = write_video(tmp_path / "a.mov", numbered(20), codec="png", pixel_format="rgb24")
    parts = path.read_bytes().split(b"\x89PNG")
    path.write_bytes(b"\x89PNG".join(parts[:11]) + b"junk" + b"\x89PNG".join(parts[11:]))
    with pytest.raises(InputError, match="damaged near frame 11"):
        load(path, threads=1)


@pytest.mark.parametrize("name", ["é 100% #1 [a] %04d.mkv", "水.MKV", "concat:a.mkv"])
def test_any_path_works(tmp_path, monkeypatch, name):
    if ":" in name and os.name == "nt":
        pytest.skip("Windows has no colons in names")
    write_video(tmp_path / "a.mkv", numbered(3)).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert numbers(load(name)[0].frames) == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.mp4", "ffconcat version 1.0\nfile a.ts\n"),
        ("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.ts\n#EXT-X-ENDLIST\n"),
    ],
)
def test_playlists_do_not_open_other_files(tmp_path, name, text):
    write_video(tmp_path / "a.ts", numbered(24), codec="libx264")
    (tmp_path / name).write_text(text)
    with av.open(str(tmp_path / name)) as container:
        assert next(container.decode(video=0)).width == 64
    with pytest.raises(InputError, match="not a video or image"):
        load(tmp_path / name)


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "a.txt", "a.png", "a.exr", "a.jpg", "a.h264"])
@pytest.mark.parametrize("data", [b"", b"not footage\n" * 100])
def test_what_is_not_footage_is_refused_quietly(tmp_path, capfd, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match="not a video or image"):
        load(tmp_path / name)
    assert capfd.readouterr().err == ""


def test_missing_files_urls_and_sound_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        load(tmp_path / "nothing.mp4")
    with pytest.raises(InputError, match="local file"):
        load(tmp_path / "https:" / "river.mp4")
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    with pytest.raises(InputError, match="not a video"):
        load(tmp_path / "a.wav")
