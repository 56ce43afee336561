"""An attempt at a job that cannot be split, such as learn or export: the first run to come does all of it."""

import tempfile
from dataclasses import replace
from pathlib import Path

from bridge.results import Result

from .base import Attempt
from .chunks import Chunk


class OnePieceAttempt(Attempt):
    def render(self, chunk: Chunk | None = None) -> Result | None:
        return self._publish()

    def advance(self) -> list[str]:
        self._publish()
        return []

    def _completed(self) -> Result:
        work = self._work
        work.remove()
        work.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=work.folder) as scratch:
            made: Result = self._module.perform(self._job, Path(scratch), self._progress)
            self._verify()
            work.staging.mkdir(exist_ok=True)
            for path in list(Path(scratch).iterdir()):
                path.replace(work.staging / path.name)
        return replace(made, folder=work.staging, notes=self._progress.notes)
