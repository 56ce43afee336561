"""score: how like its source a result is. It writes nothing, so it is a function and not a job."""

import os
from pathlib import Path
from typing import Any

from bridge.errors import InputError
from bridge.jobs import FootageJob, PreparedJob, SynthJob
from bridge.options import options_of
from bridge.remedies import for_command
from bridge.results import RESULT_FILE, Result, load_result

from ..runtime.progress import Progress
from ..scoring.score import Score

# The options of jobs that `score` takes too.
OPTIONS = ("crop", "scale", "frames", "threads")
_REGION = ("rectify", "rectify_aspect", "sample_mask")
_NOT_ABOUT_FOOTAGE = ("source", "output", "overwrite", "threads")


def score(
    source: str | os.PathLike[str],
    result: str | os.PathLike[str] | Result,
    *,
    crop: tuple[int, int, int, int] | str | None = None,
    scale: float | None = None,
    frames: tuple[int, int] | str | None = None,
    threads: int | None = None,
) -> Score:
    """Compare a result, or any footage, with the footage that it should look like.

    `crop`, `scale` and `frames` choose from `source`, as in a job. For a result they default to those of its job, and
    seams are measured where it wraps; for other footage, on every axis. Raises InputError for a mistake.
    """
    path = options_of(FootageJob)["source"].convert(result.folder if isinstance(result, Result) else result)
    made = load_result(path) if path.name == RESULT_FILE or os.path.isfile(path / RESULT_FILE) else None  # noqa: PTH113
    chosen = zip(OPTIONS, (crop, scale, frames, threads), strict=True)
    options: dict[str, Any] = _preparation(made) | {name: value for name, value in chosen if value is not None}
    if crop is not None:
        options = {name: value for name, value in options.items() if name not in _REGION}
    job_type = SynthJob if options.get("sample_mask") else PreparedJob
    options = {name: value for name, value in options.items() if name in options_of(job_type)}
    job = job_type(source=Path(source), output=path, **options)
    if made and "color" not in made.maps:
        raise InputError(f"{made.folder} holds no sequence of frames: score the result that it was exported from.")
    try:
        return _compare(job, path, made)
    except InputError as error:
        raise InputError(for_command(str(error), "score", OPTIONS)) from error


def _preparation(made: Result | None) -> dict[str, Any]:
    """Return the options with which a result's job chose and prepared its footage."""
    if not made or not isinstance(recorded := made.job.get("options"), dict):
        return {}
    recorded, names = recorded | made.choices, options_of(PreparedJob).keys() - _NOT_ABOUT_FOOTAGE
    options = {name: value for name, value in recorded.items() if name in names}
    if made.task == SynthJob.task and isinstance(mask := recorded.get("sample_mask"), str):
        options |= {name: recorded.get(name) for name in ("sample_mask_channel", "mask_pairing")}
        options["sample_mask"] = made.folder / mask
    return options


def _compare(source: PreparedJob, path: Path, made: Result | None) -> Score:
    # Imported late, so that `import engine` does not wait for NumPy and the codecs.
    from .. import footage
    from ..footage.opening import map_job
    from ..pixels.clip import Animation, wrap_of
    from ..pixels.limits import SMALLEST_SIDE, check_footage
    from ..runtime.parallel import threads
    from ..scoring.measure import as_source, read_source, score_animation

    result = map_job(made, "color") if made else FootageJob(source=path, output=path)
    wrap = wrap_of(made) if made else (True, True, True)
    with threads(source.threads), footage.open_frames(result) as reader:
        if min(reader.shape[1:]) < SMALLEST_SIDE // 2:
            raise InputError(f"{result.source} is under {SMALLEST_SIDE // 2} pixels on a side: score a larger result.")
        clip = footage.load(source, Progress())
        check_footage(clip.shape, moving=False)
        animation = Animation(reader.shape, wrap, lambda time: as_source(reader, time, clip))
        return score_animation(animation, clip, read_source(clip, Progress()), Progress())
