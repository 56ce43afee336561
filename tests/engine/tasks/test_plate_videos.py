"""An exported video keeps its plate's audio, timing and HDR, or says what it lacks."""

from fractions import Fraction

import av
import numpy as np
import pytest

import engine
from tests.media import water, write_image, write_sequence, write_video
from tests.plates import HOLE, fill


def export(result, output, videos="mp4"):
    return engine.run(
        engine.ExportJob(source=result.folder, output=output, target="unity", videos=videos, size="64x64")
    )


@pytest.fixture
def mask(tmp_path):
    return write_image(tmp_path / "mask.png", np.uint8(HOLE * 0))


def write_talkie(path):
    """Write a second at 24 fps whose audio is silent but for a tone from 0.5 to 0.75 seconds."""
    with av.open(str(path), "w") as file:
        video = file.add_stream("ffv1", 24, width=64, height=48, pix_fmt="bgr0")
        audio = file.add_stream("pcm_s16le", 44_100, layout="mono")
        for frame in water(24, 48, 64):
            file.mux(video.encode(av.VideoFrame.from_ndarray(frame, "rgb24")))
        seconds = np.arange(44_100) / 44_100
        tone = np.int16(20_000 * np.sin(2000 * seconds) * (np.abs(seconds - 0.625) < 0.125))
        sound = av.AudioFrame.from_ndarray(tone[None], "s16", "mono")
        sound.sample_rate, sound.pts, sound.time_base = 44_100, 0, Fraction(1, 44_100)
        file.mux([*audio.encode(sound), *audio.encode(None), *video.encode(None)])
    return path


def test_the_audio_of_the_filled_frames_is_in_step(tmp_path, mask):
    result = fill(write_talkie(tmp_path / "talkie.mkv"), tmp_path / "out", mask=mask, frames=(7, 24))
    export(result, tmp_path / "videos", "mp4,webm")
    for name in ("video.mp4", "video.webm"):
        with av.open(str(tmp_path / "videos" / name)) as file:
            samples = np.hstack([frame.to_ndarray()[0] for frame in file.decode(audio=0)])
        loud = np.flatnonzero(np.abs(samples) > 0.3 * samples.max()) / 48_000
        assert (loud[0], loud[-1], len(samples) / 48_000) == pytest.approx((0.25, 0.5, 0.75), abs=0.025)
    (tmp_path / "talkie.mkv").unlink()
    assert any("lack its audio" in note for note in export(result, tmp_path / "later").notes)


def test_pictures_keep_their_times_and_their_aspect(tmp_path, mask):
    stamps = np.cumsum([0] + [4] * 5 + [9] * 6).tolist()
    tags = {"codec": "libx264", "sample_aspect_ratio": Fraction(2)}
    video = write_video(tmp_path / "phone.mp4", water(12, 48, 64), fps=120, stamps=stamps, **tags)
    export(fill(video, tmp_path / "out", mask=mask, format="source"), tmp_path / "videos")
    with av.open(str(tmp_path / "videos/video.mp4")) as file:
        assert file.streams.video[0].sample_aspect_ratio == 2
        assert [frame.time for frame in file.decode(video=0)] == pytest.approx(np.divide(stamps, 120), abs=1e-3)


@pytest.mark.parametrize(("curve", "format"), [(18, None), (16, None), (18, "source")])
def test_hdr_comes_back_as_hdr(tmp_path, mask, curve, format):
    frame, ramp = av.VideoFrame(64, 48, "yuv420p10le"), np.linspace(64, 940, 64).round()
    for plane, codes in zip(frame.planes, (ramp, 512, 512), strict=True):
        np.frombuffer(plane, "<u2").reshape(plane.height, -1)[:, : plane.width] = codes
    video = write_video(tmp_path / "hdr.mkv", [frame] * 2, color_primaries=9, color_trc=curve, colorspace=9)
    notes = export(fill(video, tmp_path / "out", mask=mask, format=format), tmp_path / "videos", "mp4,webm,gif").notes
    assert any("too bright for video.webm and video.gif" in note for note in notes)
    with av.open(str(tmp_path / "videos/video.mp4")) as hdr, av.open(str(tmp_path / "videos/video.webm")) as ordinary:
        back, shown = next(hdr.decode(video=0)), next(ordinary.decode(video=0)).to_ndarray(format="gray")[0]
    assert (back.color_trc, back.color_primaries, back.format.name) == (curve, 9, "yuv420p10le")
    assert np.abs(np.frombuffer(back.planes[0], "<u2")[:64] - ramp).max() < 12
    assert shown[38] < shown[-1] - 5


def test_light_that_an_ordinary_video_clips_is_reported(tmp_path, mask):
    plate = write_sequence(tmp_path / "plate", np.float32(water(2, 48, 64) / 64), "{}.exr")
    notes = export(fill(plate, tmp_path / "out", mask=mask, format="source"), tmp_path / "videos").notes
    assert any("too bright for video.mp4" in note for note in notes)
