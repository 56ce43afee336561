from fractions import Fraction

import av
import numpy as np
import pytest

from bridge.jobs import FootageJob
from engine.footage import open_frames
from engine.output.stored import StoredResult
from engine.output.videos import write_video
from engine.runtime.progress import Progress
from tests.engine.output.made import LOOP_ONLY, flame, write


def video(result, kind, alpha=False):
    """Return a video's path and its frames."""
    path = result.folder / f"video.{kind}"
    with StoredResult(result, alpha=alpha) as stored:
        write_video(stored, path, Progress())
    with open_frames(FootageJob(source=path, output=result.folder)) as reader:
        return path, np.stack([reader.frame(time) for time in range(reader.shape[0])]).astype(int)


@pytest.mark.parametrize("kind", ["mp4", "webm", "gif"])
def test_every_frame_is_there_once_in_its_colour(tmp_path, kind):
    colors = np.uint8([(220, 30, 30), (30, 200, 40), (20, 40, 230), (128, 128, 128), (250, 200, 20)])
    frames = np.broadcast_to(colors[:, None, None], (5, 33, 47, 3)).copy()
    _, seen = video(write(tmp_path / "café 100% #1", frames, fps=25), kind)
    assert seen.shape[:3] == ((5, 34, 48) if kind == "mp4" else (5, 33, 47))
    assert np.abs(seen[:, 16, 20, :3] - colors).max() <= 3


def test_mp4_keeps_a_fractional_rate(tmp_path):
    path, _ = video(write(tmp_path, flame(6), fps=Fraction(30000, 1001)), "mp4")
    with av.open(str(path)) as file:
        assert file.streams.video[0].average_rate == Fraction(30000, 1001)


def test_webm_has_alpha_and_shows_the_footage_as_a_browser_blends_it(tmp_path):
    frames = flame()
    _, seen = video(write(tmp_path, frames, LOOP_ONLY), "webm", alpha=True)
    assert seen[:, 0, 0, 3].max() <= 2
    assert seen[0, 32, 32, 3] > 240
    assert np.abs(seen[..., :3] * seen[..., 3:] / 255 - frames).mean() < 1.5


@pytest.mark.parametrize("fps", [24, 120])
def test_a_gif_repeats_and_keeps_its_duration_without_delays_that_browsers_stretch(tmp_path, fps):
    path, _ = video(write(tmp_path, flame(24, side=32), fps=fps), "gif")
    assert b"NETSCAPE2.0\x03\x01\x00\x00" in path.read_bytes()
    with av.open(str(path)) as file:
        delays = [packet.duration for packet in file.demux() if packet.size]
    assert sum(delays) == 100 * 24 / fps
    assert min(delays) >= 2
