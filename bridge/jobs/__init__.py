"""Every job that the engine runs, and every option of each.

The command line, the job file, the Python API and the add-on all take their names, ranges and defaults from here.
"""

from .animate import AnimateJob
from .auto import AutoJob
from .base import Job, SolvingJob
from .export import ExportJob
from .fill import FillJob
from .footage import FootageJob, PreparedJob
from .frames import FramesJob
from .loop import LoopJob
from .models import LearnJob, PlayJob
from .synth import SynthJob

JOB_TYPES: dict[str, type[Job]] = {
    job_type.task: job_type for job_type in (SynthJob, LoopJob, FillJob, AnimateJob, LearnJob, PlayJob, ExportJob)
}

__all__ = [
    "JOB_TYPES",
    "AnimateJob",
    "AutoJob",
    "ExportJob",
    "FillJob",
    "FootageJob",
    "FramesJob",
    "Job",
    "LearnJob",
    "LoopJob",
    "PlayJob",
    "PreparedJob",
    "SolvingJob",
    "SynthJob",
]
