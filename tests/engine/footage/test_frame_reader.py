import av
import numpy as np
import pytest

from bridge.errors import InputError
from engine.footage import open_frames, video
from engine.runtime.parallel import each, threads
from tests.media import job_for, load, numbered, numbers, write_video

H264 = {"codec": "libx264", "options": {"x264-params": "keyint=12:bframes=3:b-adapt=0:scenecut=0:open-gop=1"}}
MPEG = {"options": {"g": "12", "bf": "2", "sc_threshold": "1000000000"}}
KINDS = {
    "h264.mp4": H264,
    "h264.mkv": H264,
    "h264.ts": H264,
    "h264.avi": H264,
    "bare.h264": H264,
    "hevc.mov": {"codec": "libx265", "options": {"x265-params": "keyint=12:log-level=none", "preset": "ultrafast"}},
    "mpeg2.mpg": {"codec": "mpeg2video", **MPEG},
    "mpeg4.avi": {"codec": "mpeg4", **MPEG},
    "plain.avi": {"codec": "mpeg4", "options": {"g": "12"}},
    "vp8.webm": {"codec": "libvpx", "options": {"g": "12"}},
    "ffv1.mkv": {},
    "a.gif": {"codec": "gif", "pixel_format": "rgb8"},
}


@pytest.fixture
def plate(tmp_path):
    return write_video(tmp_path / "plate.mp4", numbered(90), **H264)


@pytest.mark.parametrize("name", KINDS)
def test_length_is_exact_and_any_order_gives_the_right_frames(tmp_path, name):
    path = write_video(tmp_path / name, numbered(70), fps=25, **KINDS[name])
    order = [69, 0, 35, 36, 34, 12, 11, 23, 60, 24, *range(70), 48, 47, 1]
    with open_frames(job_for(path, threads=1)) as reader:
        assert (reader.shape, reader.fps, reader.notes) == ((70, 32, 64), 25, [])
        assert numbers(map(reader.frame, order)) == order


def test_a_stream_that_starts_between_key_frames_starts_at_its_first_whole_picture(tmp_path):
    path = write_video(tmp_path / "a.ts", numbered(60), **H264)
    data = path.read_bytes()
    path.write_bytes(data[len(data) // 188 // 3 * 188 :])
    with av.open(str(path)) as container:
        expected = numbers(frame.to_ndarray(format="rgb24") for frame in container.decode(video=0))
    assert 0 < expected[0] < 40
    assert numbers(load(path)[0].frames) == expected


@pytest.fixture
def decoded(monkeypatch):
    """The stamps of the pictures that are decoded."""
    stamps, decode = [], video.decode

    def counting(*arguments, **options):
        for picture in decode(*arguments, **options):
            stamps.append(picture.stamp)
            yield picture

    monkeypatch.setattr(video, "decode", counting)
    return stamps


def test_threads_nearly_in_order_decode_each_picture_once(plate, decoded):
    with threads(4), open_frames(job_for(plate, threads=4)) as reader:
        assert numbers(each(reader.frame, range(90))) == list(range(90))
    assert len(decoded) == 90


def test_a_late_range_does_not_decode_what_comes_before(plate, decoded):
    assert numbers(load(plate, frames=(76, 80), threads=1)[0].frames) == list(range(75, 80))
    assert len(decoded) <= 1 + 12


def test_a_reader_gives_what_load_gives_and_knows_the_whole(plate):
    options = {"frames": (11, 20), "crop": (8, 4, 40, 20), "scale": 0.5}
    with open_frames(job_for(plate, **options)) as reader:
        assert (reader.shape, reader.full_size) == ((10, 10, 20), (64, 32))
        assert np.array_equal([reader.frame(time) for time in range(10)], load(plate, **options)[0].frames)


def test_a_frame_belongs_to_its_caller(tmp_path):
    path = write_video(tmp_path / "a.mov", numbered(2), codec="png", pixel_format="rgb24")
    with open_frames(job_for(path)) as reader:
        reader.frame(1)[:] = 0
        assert numbers([reader.frame(1)]) == [1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frames": (80, 91)}, "within 1-90"),
        ({"frames": (1, 10**8)}, "within 1-90"),
        ({"crop": (1, 0, 64, 32)}, "outside the 64x32 picture"),
        ({"crop": (0, 0, 0, 5)}, "empty"),
        ({"scale": 0.01}, "choose a --scale"),
        ({"layer": "diffuse"}, "no layers"),
    ],
)
def test_what_lies_outside_the_clip_is_refused(plate, options, message):
    with pytest.raises(InputError, match=message):
        open_frames(job_for(plate, **options))
    with pytest.raises(InputError, match=message):
        load(plate, **options)
