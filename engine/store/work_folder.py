"""The hidden folder in which runs keep their work until a result is complete.

    .tideloom-work/
      lock              held while anything outside this folder changes
      earlier/          the result.json and the files of a result that is being replaced
      FINGERPRINT/      one job's work
        plan/           the steps that are solved
        receipts/       one for each frame that is written
        files/          the result in the making, with a draft of its result.json
        shown           there if some of those files may be in the output folder
        result.json     there once only moving them is left

So whenever a run dies, some result.json lists every file that the engine has put in the output folder.
"""

import shutil
from pathlib import Path

from bridge.errors import InputError
from bridge.jobs import Job
from bridge.results import Result, load_result

NAME = ".tideloom-work"


def work_folder(job: Job) -> Path:
    """Return where a job may keep work that outlives a failed run. Its user makes it; a published result removes it."""
    return job.output.parent / f".{job.output.name}{NAME}" if job.writes_one_file else job.output / NAME


def listing(folder: Path) -> Result | None:
    """Return the result that a folder's result.json lists, if it has one that can be read."""
    try:
        return load_result(folder)
    except InputError:
        return None


class JobWork:
    """One job's part of a work folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.root = folder, folder.parent
        self.lock, self.earlier = self.root / "lock", self.root / "earlier"
        self.plan, self.receipts = folder / "plan", folder / "receipts"
        self.staging, self.shown = folder / "files", folder / "shown"

    def intended(self) -> Result | None:
        """Return the result as it was sealed, or else its draft."""
        return listing(self.folder) or listing(self.staging)

    def rivals(self) -> list["JobWork"]:
        """Return the work of other jobs that have files in the output folder."""
        return [JobWork(path.parent) for path in self.root.glob(f"*/{self.shown.name}") if path != self.shown]

    def has_any_plan(self) -> bool:
        """Return whether this job or another has left a solved step."""
        return any(self.root.glob(f"*/{self.plan.name}/*.plan"))

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def remove_all_else(self) -> None:
        for path in set(self.root.iterdir()) - {self.folder, self.lock}:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
