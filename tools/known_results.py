"""Write frames that no job made as a result, for benchmarks and tests that need to know what it holds."""

from pathlib import Path

from bridge.jobs import FramesJob
from bridge.results import Result
from engine.output.animation import FrameWriter, conclude, measure_relief, wants_relief
from engine.pixels.clip import Animation, Footage
from engine.runtime.parallel import each
from engine.runtime.progress import Progress


def write_animation(animation: Animation, source: Footage, job: FramesJob, folder: Path, progress: Progress) -> Result:
    """Write all of an animation that was made from `source` into `folder`, in one go, with nothing to resume from."""
    relief = measure_relief(animation, source, job.relief) if wants_relief(job) else None
    writer, length = FrameWriter(animation, source, job, folder, relief, list), animation.shape[0]
    return conclude(writer.result, list(progress.track(each(writer.write, range(length)), length)), job, progress)
