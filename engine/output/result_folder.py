"""The output of a job that writes a folder. It takes an earlier result's place only when it is complete."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

from bridge import documents
from bridge.errors import InputError
from bridge.jobfile import input_paths
from bridge.results import RESULT_FILE, Result, load_result

from ..runtime.progress import Progress
from ..store.work_folder import JobWork, listing
from .destination import Destination
from .folders import has_content, identity, inside, remove_inside

# File managers leave these in folders that their users think of as empty.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
# Whoever gives the output one of these endings expects a video.
_VIDEO_SUFFIXES = {".mp4", ".webm", ".gif", ".mov", ".mkv", ".avi"}


class FolderDestination(Destination):
    """`show`, like `publish`, is called with the lock held."""

    def open(self, progress: Progress) -> None:
        super().open(progress)
        if self._created and self._folder.suffix.lower() in _VIDEO_SUFFIXES:
            progress.announce(f"{self._folder} will be a folder: to get a video of a result, use export --videos.")

    def has_lost_files(self) -> bool:
        return self._repeatable and self._own_result() is not None and not self._holds_result()

    def show(self, staged: list[Path]) -> None:
        """Put finished files in their places now, as a farm expects of a chunk, unless an earlier result is there."""
        if not staged or (self._folder / RESULT_FILE).exists() or (self.work.folder / RESULT_FILE).exists():
            return
        self._check_rivals()
        for other in self.work.rivals():
            self._withdraw(other)
        self._prepare([self._target(path) for path in staged])
        for path in staged:
            with documents.replacing(self._target(path), self.work.folder) as partial:
                try:
                    os.link(path, partial)
                except OSError:
                    shutil.copyfile(path, partial)

    def publish(self) -> Result:
        staged = replace(load_result(self.work.folder), folder=self.work.staging)
        result = replace(staged, folder=self._folder)
        self._check_rivals()
        targets = result.written()
        self._prepare(targets)
        stale = set(self._earlier_files()).difference(targets)
        new = [move for move in zip(staged.written(), targets, strict=True) if move[0].exists()]
        # All that is in the way goes aside first, so that it can all be put back.
        parents = inside(self._folder, {path.parent for path in stale})
        old = [target for _, target in new] + sorted(path for path in stale if path.parent in parents)
        aside = [(path, self.work.earlier / str(index)) for index, path in enumerate(old) if path.is_file()]
        if (self._folder / RESULT_FILE).exists():
            aside.insert(0, (self._folder / RESULT_FILE, self.work.earlier / RESULT_FILE))
        self.work.earlier.mkdir(exist_ok=True)
        self._move([*aside, *new])
        remove_inside(self._folder, stale)
        self.work.remove_all_else()
        documents.patiently((self.work.folder / RESULT_FILE).replace, self._folder / RESULT_FILE)
        self.work.remove()
        return result

    def discard(self) -> None:
        self._withdraw(self.work)

    def _own_result(self) -> Result | None:
        result = listing(self._folder)
        return result if result and result.fingerprint == self._fingerprint else None

    def _holds_result(self) -> bool:
        result = self._own_result()
        return result is not None and all(map(has_content, result.written()))

    def _check(self) -> None:
        folder = self._folder
        if not folder.exists():
            return
        if not folder.is_dir():
            raise InputError(f"The output {folder} is a file: name a folder.")
        if not self._job.overwrite:
            self._check_unused()
        earlier = set(map(identity, {path.parent for path in self._earlier_files()})) - {identity(folder)}
        earlier |= {identity(folder / "color"), identity(folder / RESULT_FILE)}
        for name, path in input_paths(self._job).items():
            if {identity(path), identity(path.resolve().parent)} & earlier or identity(path) == identity(folder):
                raise InputError(f"The result would replace its own {name}, {path}: choose another output folder.")

    def _check_rivals(self) -> None:
        """Check the folder again if another job has written to it since this one started."""
        if (self._folder / RESULT_FILE).exists() or self.work.rivals():
            self._check()

    def _check_unused(self) -> None:
        folder = self._folder
        # Listed first: a run that shows or publishes its files says so before it does.
        names = {path.name for path in folder.iterdir()} - _LITTER - {self.work.root.name}
        if not names or (RESULT_FILE not in names and self.work.shown.exists()):
            return
        if self._repeatable and self._own_result():
            return
        if self.work.rivals() or (self._repeatable and listing(folder)):
            raise InputError(
                f"The output folder {folder} is already in use, by a job with other options or footage: "
                f"choose another, or {self._how_to_overwrite}."
            )
        raise InputError(f"The output folder {folder} is already in use: choose another, or {self._how_to_overwrite}.")

    def _earlier_files(self) -> list[Path]:
        """Return the files that other runs have put here."""
        results = [listing(self.work.earlier), *(rival.intended() for rival in self.work.rivals())]
        if (self._folder / RESULT_FILE).exists():
            if not (published := listing(self._folder)):
                raise InputError(
                    f"{self._folder / RESULT_FILE} is not a result that this release can replace: use another folder."
                )
            results.append(published)
        return [path for each in results if each for path in replace(each, folder=self._folder).written()]

    def _prepare(self, targets: list[Path]) -> None:
        """Make the folders for these files, and meet what would stop their move before any file is touched."""
        parents = {path.parent for path in targets}
        if outside := parents - inside(self._folder, parents):
            raise InputError(f"{min(outside)} leads out of the output folder: remove the link, or choose another.")
        if in_the_way := next((path for path in targets if path.is_dir()), None):
            raise InputError(f"{in_the_way} is a folder: move it, or choose another output folder.")
        self.work.shown.touch()
        for parent in parents:
            parent.mkdir(parents=True, exist_ok=True)
            if not os.access(parent, os.W_OK):
                raise PermissionError(f"{parent} is read-only")

    def _withdraw(self, work: JobWork) -> None:
        shown = work.shown.exists() and not (self._folder / RESULT_FILE).exists()
        if shown and (result := work.intended()):
            remove_inside(self._folder, replace(result, folder=self._folder).written())
        work.remove()
