"""A compact representation of footage by some of its own samples (Georgiadis, Chiuso and Soatto 2015).

Only the model is imported here, so that its file can be read. The rest is imported when it is used.
"""

from bridge.jobs import LearnJob

from ....pixels.clip import Clip
from ....runtime.progress import Progress
from .model import Representation


def learn(clip: Clip, job: LearnJob, progress: Progress) -> Representation:
    from .learning import represent

    return represent(clip, job, progress)
