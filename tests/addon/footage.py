"""Small footage with known motion, for the tests of the add-on and of its client."""

import av
import cv2
import numpy as np
from scipy.ndimage import gaussian_filter


def drift(count, width=96, height=64, step=2):
    """Return sea-green noise that moves `step` pixels to the right in each frame."""
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(height, width + count * step)), (0, 0), 2.5)
    picture = np.clip((0.55 + 0.18 * noise / noise.std())[..., None] * (90, 220, 200), 0, 255).astype(np.uint8)
    return [picture[:, (count - time) * step :][:, :width] for time in range(count)]


def churn(count, width=96, height=64):
    """Return orange noise that changes in place. A drift as one would pass for the camera's."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(count, height, width)), 2)
    return np.clip((0.55 + 0.18 * noise / noise.std())[..., None] * (240, 130, 30), 0, 255).astype(np.uint8)


def write_sequence(folder, frames, first=1):
    folder.mkdir(parents=True)
    for number, frame in enumerate(frames, first):
        (folder / f"{folder.name}_{number:04}.png").write_bytes(cv2.imencode(".png", frame[..., ::-1])[1].tobytes())
    return folder


def write_video(path, frames, rate):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", rate=rate, options={"qmin": "1", "qmax": "1"})
        stream.height, stream.width = frames[0].shape[:2]
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), format="rgb24")))
        container.mux(stream.encode())


def write_footage(folder):
    write_sequence(folder / "sea", drift(24), first=1001)
    write_video(folder / "sea at 30 \u00e9.mp4", drift(40, step=4), 30)
    write_sequence(folder / "letterbox", np.pad(drift(12), ((0, 0), (8, 8), (0, 0), (0, 0))))
    write_sequence(
        folder / "foam", [np.where(frame[..., 1:2] > 185, 255, frame).astype(np.uint8) for frame in drift(24)]
    )
    write_sequence(folder / "churn", churn(24))
    write_sequence(
        folder / "flames",
        np.clip((churn(24) / np.array((240, 130, 30)) - 0.5) * (900, 450, 90), 0, 255).astype(np.uint8),
    )
    boat = [frame.copy() for frame in drift(16)]
    for time, frame in enumerate(boat):
        frame[26:38, 10 + 4 * time : 22 + 4 * time] = (255, 0, 0)
    write_sequence(folder / "boat", boat)
    # Orange at the base, and black from half way up.
    fade = np.clip(np.linspace(-2, 2, 64), 0, 1)[:, None, None]
    write_sequence(
        folder / "fire", [(frame[..., 1:2] * fade * (1.1, 0.6, 0.1)).astype(np.uint8) for frame in drift(24)]
    )
    return folder
