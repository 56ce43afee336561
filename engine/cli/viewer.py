"""Shows its parent frames of footage just as a job reads them: upright, with square pixels, and counted alike.

This is the other half of `bridge.viewer.Viewer`, and no public command. Its arguments are the footage, a folder, and
the job's reading options as JSON. It prints the footage's facts. Then for each frame number on its standard input,
counted from 0, it writes that frame as NUMBER.npy in the folder, and prints the number.
"""

import json
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

from bridge.errors import TideloomError
from bridge.jobs import FootageJob
from bridge.jobs.base import LENGTH
from bridge.viewer import SAID, SIDE

from ..analysis.thumbnails import fitted
from ..footage.opening import open_source
from ..pixels import look


def serve(job: FootageJob) -> None:
    with closing(open_source(job)) as source:
        size, count = source.layout.size, source.count(LENGTH.high)
        _say(size=size, count=count, fps=float(source.fps))
        for time in map(int, sys.stdin):
            source.choose(range(time, time + 1))
            frame = source.frame(time, max(1, max(size) // SIDE))
            np.save(job.output / f"{time}.npy", fitted(look(frame, source.layout.colorspace), SIDE))
            _say(time=time)


def _say(**facts: object) -> None:
    print(SAID + json.dumps(facts), flush=True)


if __name__ == "__main__":
    try:
        serve(FootageJob(source=Path(sys.argv[1]), output=Path(sys.argv[2]), **json.loads(sys.argv[3])))
    except TideloomError as error:
        _say(error=str(error))
