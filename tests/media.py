"""Small videos and image sequences for tests, and footage to put in them. Frames are (time, height, width, channel)."""

from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import OpenImageIO as oiio

from bridge.jobs import SynthJob
from engine import footage
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress


def texture(height, width, *, seed=0, grain=1.5):
    """Return a colourful 8-bit picture with detail about `grain` pixels across."""
    noise = np.random.default_rng(seed).normal(size=(height, width, 4)).astype(np.float32)
    noise = cv2.GaussianBlur(noise, (0, 0), grain)
    noise /= noise.std()
    return np.clip(128 + 32 * noise[..., :1] + 8 * noise[..., 1:], 0, 255).astype(np.uint8)


def water(length, height, width, *, seed=0):
    """Return 8-bit frames of a texture that flows right by a pixel a frame and changes its looks within about ten."""
    looks = [texture(height, width, seed=1000 * seed + index) - 128.0 for index in range(length // 10 + 2)]
    frames = []
    for time in range(length):
        index, angle = time // 10, time % 10 / 10 * np.pi / 2
        frames.append(np.roll(128 + np.cos(angle) * looks[index] + np.sin(angle) * looks[index + 1], time, axis=1))
    return np.clip(frames, 0, 255).astype(np.uint8)


def flames(length, height, width):
    """Return quick, broad shapes that run from black through red and yellow to white as they brighten."""
    noise = [texture(height, width, seed=time, grain=6)[..., :1] / 128 - 1 for time in range(length + 2)]
    heat = np.stack([sum(noise[time : time + 3]) for time in range(length)]) * 2 + 1.3
    return (np.clip(heat - (0, 0.7, 1.4), 0, 1) * 255).astype(np.uint8)


def off_colour(pixels):
    """Return the share of pixels with a colour that `flames` lack: green ahead of red, or blue too soon after green."""
    red, green, blue = pixels.reshape(-1, 3).astype(int).T
    return np.mean((green > red + 12) | (blue > np.maximum(green - 179, 0) + 40) & (green < 240))


def numbered(length, height=32, width=64):
    """Return frames that show their index as black and white stripes, which `numbers` reads even after compression."""
    bits = np.arange(length)[:, None] >> (np.arange(width) * 8 // width) & 1
    return np.broadcast_to(40 + 170 * bits[:, None, :, None], (length, height, width, 3)).astype(np.uint8)


def numbers(frames):
    stripes = [
        cv2.resize(np.ascontiguousarray(frame[..., 1]), (8, 1), interpolation=cv2.INTER_AREA) for frame in frames
    ]
    return [int((row[0] > 128) @ 2 ** np.arange(8)) for row in stripes]


def write_video(path, frames, *, fps=24, codec="ffv1", pixel_format=None, stamps=None, options=None, **tags):
    """Write RGB or RGBA arrays, or PyAV frames. With the default codec, in an .mkv, 8-bit arrays are kept exactly.

    `stamps` are the frames' times in units of 1 / fps. `options` go to the encoder, and `tags` are set on it.
    """
    pictures = [frame if isinstance(frame, av.VideoFrame) else _picture(frame) for frame in frames]
    first = pictures[0]
    usual = {"rgb24": "bgr0", "rgba": "bgra"}.get(first.format.name, first.format.name)
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream(codec, Fraction(fps), options=options or {})
        stream.width, stream.height = first.width, first.height
        stream.pix_fmt = pixel_format or (usual if codec == "ffv1" else "yuv420p")
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        for stamp, picture in zip(stamps or range(len(pictures)), pictures, strict=True):
            picture.pts, picture.time_base = stamp, 1 / Fraction(fps)
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))
    return Path(path)


def _picture(image):
    name = "rgba" if image.shape[-1] == 4 else "rgb24"
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(image), name)


def write_image(path, image, *, channels=None, attributes=None, **fields):
    """Write an array as it is, in the format that the suffix names. `fields` are set on its ImageSpec."""
    image = np.ascontiguousarray(image if image.ndim == 3 else image[..., None])
    height, width, count = image.shape
    spec = oiio.ImageSpec(
        width, height, count, {"float16": "half", "float32": "float"}.get(image.dtype.name, image.dtype.name)
    )
    if channels:
        spec.channelnames = channels
    for name, value in fields.items():
        setattr(spec, name, value)
    for name, value in ({"oiio:UnassociatedAlpha": 1} | (attributes or {})).items():
        spec.attribute(name, *([f"float[{len(value)}]", value] if isinstance(value, tuple) else [value]))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    file = oiio.ImageOutput.create(Path(path).suffix[1:].lower())
    assert file.open(str(path), spec) and file.write_image(image) and file.close(), file.geterror()
    return Path(path)


def write_sequence(folder, frames, name="frame_{:04}.png", first=1):
    """Write one image a frame, and return their folder."""
    for number, frame in enumerate(frames, first):
        write_image(Path(folder) / name.format(number), frame)
    return Path(folder)


def clip_of(frames, colorspace="srgb"):
    return Clip(np.ascontiguousarray(frames), Fraction(24), colorspace)


def job_for(source, **options):
    return SynthJob(source=source, output="unused", **options)


def load(source, **options):
    """Return the clip that a job with these options reads, and its notes joined into one text."""
    progress = Progress()
    return footage.load(job_for(source, **options), progress), " ".join(progress.notes)
