"""learn: a small model that plays without the footage."""

from pathlib import Path

from bridge.jobs import LearnJob
from bridge.results import Result

from .. import footage, methods, store
from ..pixels.limits import check_footage
from ..runtime.progress import Progress


def perform(job: LearnJob, folder: Path, progress: Progress) -> Result:
    clip = footage.load(job, progress.part(0.0, 0.1, "Reading"))
    check_footage(clip.shape, moving=False)
    model = methods.named(job.method).learn(clip, job, progress.part(0.1, 0.95, "Learning"))
    if job.seed and job.method != "optimize":
        progress.note(f"--seed changed nothing: {job.method} learns without chance. Give it to play instead.")
    path = folder / job.output.name
    store.save(path, "model", model)
    size = path.stat().st_size
    progress.note(f"The model takes {size / 1e3:,.0f} kB, {size / clip.frames.nbytes:.1%} of the raw frames.")
    length, height, width = clip.shape
    alpha = "none" if clip.channels == 3 else "straight" if clip.colorspace == "srgb" else "premultiplied"
    return Result(
        folder=folder,
        task=job.task,
        size=(width, height),
        length=length,
        fps=clip.fps,
        tile="none",
        loop=False,
        alpha=alpha,
        files=(path.name,),
    )
