"""The three kinds of model, each beside an H.264 video of as many bytes.

    python -m tools.benchmark models CLIP or FOLDER ... [--size 320x180] [--frames 48]

`rebuilt` is the PSNR of `play --reconstruct`, and `played` the criterion of a new loop, of which less is better. The
video holds the footage's own frames, which cost what a loop of that length does. It is x264's, in 4:4:4.
"""

import argparse
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from bridge.jobs import LearnJob, PlayJob
from bridge.jobs.base import SIZE
from engine import methods
from engine.methods import Model
from engine.methods.optimize.representation.model import CompressedRepresentation
from engine.pixels import Array
from engine.runtime.progress import Progress
from tools.benchmark.ratios import psnr, rendered
from tools.benchmark.representation import distance, file_bytes
from tools.clips import clips_in, cut

# Halvings of the range of x264's rate factor: they find it to 0.8, which is a tenth of the size.
_BISECTIONS = 6


def h264(frames: Array, crf: float) -> tuple[int, Array]:
    """Return the bytes of the frames as a video, and the frames that it decodes to."""
    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    encoder.height, encoder.width = frames.shape[1:3]
    encoder.pix_fmt, encoder.time_base, encoder.thread_count = "yuv444p", Fraction(1, 24), 1
    encoder.options = {"crf": f"{crf:.1f}", "preset": "fast", "tune": "psnr"}
    pictures = [av.VideoFrame.from_ndarray(frame, "rgb24").reformat(format="yuv444p") for frame in frames]
    for time, picture in enumerate(pictures):
        picture.pts = time
    packets = [packet for picture in (*pictures, None) for packet in encoder.encode(picture)]
    decoded = [frame.to_ndarray(format="rgb24") for packet in (*packets, None) for frame in decoder.decode(packet)]
    return sum(packet.size for packet in packets), np.stack(decoded)


def h264_within(frames: Array, size: int) -> Array:
    """Return the frames of the best video that takes no more than `size` bytes."""
    low, high = 0.0, 51.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if h264(frames, middle)[0] <= size else (middle, high)
    return h264(frames, high)[1]


def rebuilt_psnr(model: Model, footage: Array, job: PlayJob) -> float:
    """Return it over the stretch of the footage that the model gives back."""
    if isinstance(model, CompressedRepresentation):
        return psnr(rendered(model.rebuild(job, Progress()).animation_of(model)), footage)
    decoded = model.footage()
    frames = np.stack([decoded.frame(time) for time in range(decoded.shape[0])])
    return max(psnr(frames, footage[start : start + len(frames)]) for start in range(len(footage) - len(frames) + 1))


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--size", type=SIZE.convert, default=(320, 180))
    parser.add_argument("--frames", type=int, default=48)


def run(arguments: argparse.Namespace) -> None:
    print(f"{'footage':20}{'method':13}{'kB':>7}{'rebuilt':>9}{'H.264':>7}{'played':>8}")
    for path in clips_in(arguments.footage):
        clip, playing = cut(path, arguments.size, arguments.frames), PlayJob(source=path, output=Path())
        for name in ("optimize", "wavelet-lds", "motion"):
            model = methods.named(name).learn(clip, LearnJob(source=path, output=Path(), method=name), Progress())
            size = file_bytes(model)
            video = h264_within(clip.frames, size)
            played = rendered(model.play(clip.shape, (True, False, False), playing, Progress()).animation_of(model))
            fidelity = f"{rebuilt_psnr(model, clip.frames, playing):9.1f}{psnr(video, clip.frames):7.1f}"
            likeness = f"{distance(played, clip.frames):8.3f}"
            print(f"{path.name:20}{name:13}{size / 1e3:7.0f}{fidelity}{likeness}", flush=True)
