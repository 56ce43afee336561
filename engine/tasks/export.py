"""export: a result as flipbook sheets for a game engine, and as videos."""

from fractions import Fraction
from pathlib import Path

from bridge import documents
from bridge.errors import InputError
from bridge.jobs import ExportJob
from bridge.results import RESULT_FILE, Result, load_result

from ..output.animation import write_atomically
from ..output.audio import Soundtrack, soundtrack_of
from ..output.flipbook import SIDECAR_FILE
from ..output.flipbook.layout import Layout
from ..output.flipbook.sheets import Conventions, make_sheets
from ..output.flipbook.targets import Flipbook
from ..output.images import FORMATS, half_precision
from ..output.stored import StoredResult
from ..output.videos import keeps_hdr, write_video
from ..runtime.parallel import for_each
from ..runtime.progress import Progress


def perform(job: ExportJob, folder: Path, progress: Progress) -> Result:
    result = load_frames(job.source)
    layout, conventions = Layout.choose(job, result), _conventions(job, result)
    videos = [f"video.{kind}" for kind in job.videos or ()]
    share = 1 / (1 + len(videos))
    with StoredResult(result, alpha=conventions.alpha != "none") as stored:
        flipbook, files = _write_flipbook(job.target, stored, layout, conventions, folder, progress.part(0, share))
        sound = soundtrack_of(result, progress.note) if videos else None
        for index, name in enumerate(videos, 1):
            writing = progress.part(index * share, (index + 1) * share, f"Writing {name}")
            write_video(stored, folder / name, writing, sound)
        _report_losses(job, stored, conventions, sound, progress)
    _advise(flipbook, progress)
    return Result(
        folder=folder,
        task=job.task,
        size=layout.frame_size,
        length=layout.count,
        # result.json holds only rates that footage can have; the sidecar has the exact one.
        fps=min(max(flipbook.fps, Fraction(1, 100)), Fraction(1000)),
        tile=result.tile,
        loop=result.loop,
        alpha=conventions.alpha,
        files=(*files, *videos),
    )


def load_frames(source: Path) -> Result:
    """Return the result that is to be exported."""
    if source.is_file() and source.name != RESULT_FILE:
        raise InputError(f"{source} is not a result: make a loop or texture of it first, with loop or synth.")
    if not (source if source.name == RESULT_FILE else source / RESULT_FILE).is_file():
        raise InputError(f"{source} has no {RESULT_FILE}: name the output folder of a job such as synth or loop.")
    result = load_result(source)
    if "color" not in result.maps:
        raise InputError(f"{source} holds no frames: name the output folder of a job such as synth or loop.")
    return result


def _conventions(job: ExportJob, result: Result) -> Conventions:
    color = result.maps["color"]
    holds_light = color.pattern.lower().endswith(".exr") or result.origin.get("curve", "srgb") != "srgb"
    is_linear = color.colorspace == "linear" or (color.colorspace == "source" and holds_light)
    return Conventions(
        format=FORMATS[job.format or ("exr" if is_linear else "png")],
        alpha=job.alpha or result.alpha,
        normal_green_up=job.target != "unreal",
        motion_green_up=not job.flip_green,
        relief=job.relief,
        blends_codes=job.target == "godot",
    )


def _write_flipbook(
    target: str, stored: StoredResult, layout: Layout, conventions: Conventions, folder: Path, progress: Progress
) -> tuple[Flipbook, list[str]]:
    """Write the sheets and their texts, and return their description and their names."""
    sheets = make_sheets(stored, layout, conventions, progress)
    flipbook = Flipbook(target, stored.result, layout, conventions, sheets.strength, sheets.mean_root)
    # Engines keep float textures in half precision.
    color = half_precision(sheets.color) if sheets.color.dtype.kind == "f" else sheets.color
    images = dict(zip(flipbook.sheet_files.values(), (color, sheets.normal, sheets.motion), strict=True))
    for_each(lambda name: write_atomically(folder / name, images[name]), images)
    texts = flipbook.texts()
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    documents.write(folder / SIDECAR_FILE, flipbook.sidecar())
    return flipbook, [*images, SIDECAR_FILE, *texts]


def _report_losses(
    job: ExportJob, stored: StoredResult, conventions: Conventions, sound: Soundtrack | None, progress: Progress
) -> None:
    kinds = job.videos or ()
    if stored.has_highlights and conventions.format.suffix == ".png":
        progress.note("Some light is too bright for a PNG sheet and was clipped: use --format exr to keep it.")
    if stored.has_highlights and (clipped := [f"video.{kind}" for kind in kinds if not keeps_hdr(stored, kind)]):
        outcome = "rolled off there: --videos mp4 keeps the HDR" if stored.is_hdr else "clipped there"
        progress.note(f"Some light is too bright for {' and '.join(clipped)}, and was {outcome}.")
    if sound and sound.tracks and kinds == ("gif",):
        progress.note("A GIF has no audio: add mp4 or webm to --videos to keep the plate's.")
    if any(name.startswith("pass_") for name in stored.result.maps):
        progress.note("The result's further passes are not in the sheets: take them from its folder.")


def _advise(flipbook: Flipbook, progress: Progress) -> None:
    length, layout = flipbook.result.length, flipbook.layout
    if layout.count > 1 and length not in (1, layout.count):
        progress.note(
            f"The {length} frames were resampled to {layout.count} cells: "
            f"play them at {float(flipbook.fps):.6g} a second."
        )
    if flipbook.target == "unreal" and layout.name == "particle" and layout.grid[0] != layout.grid[1]:
        progress.note("Unreal's FlipBook_MotionVectors needs a square grid: with this one, use flipbook.hlsl.")
    if layout.name == "surface" and flipbook.result.tile == "none":
        progress.note("The result does not tile, so the surface shows it once: make one that does with synth.")
