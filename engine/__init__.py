"""Tideloom's engine: footage in, textures that tile and loop out.

    import engine

    result = engine.run(engine.SynthJob(source="river.mp4", output="river", size=(512, 512)))
    print(result.frames()[0])

The names in `__all__` are the public API. Everything else may change in any release.
"""

from .runtime import bytecode  # noqa: F401 (it serves the imports that follow)

# isort: split

from bridge import VERSION
from bridge.errors import InputError, TideloomError
from bridge.events import Event
from bridge.jobfile import load_job, save_job
from bridge.jobs import AnimateJob, ExportJob, FillJob, Job, LearnJob, LoopJob, PlayJob, SynthJob
from bridge.results import Result, load_result

from .runner import run
from .scoring.score import Score
from .tasks.score import score

__version__ = VERSION
__all__ = [
    "AnimateJob",
    "Event",
    "ExportJob",
    "FillJob",
    "InputError",
    "Job",
    "LearnJob",
    "LoopJob",
    "PlayJob",
    "Result",
    "Score",
    "SynthJob",
    "TideloomError",
    "load_job",
    "load_result",
    "run",
    "save_job",
    "score",
]
