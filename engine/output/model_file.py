"""The output of a job that writes one file instead of a folder."""

import zipfile
from dataclasses import replace

from bridge.errors import InputError
from bridge.results import Result, load_result

from .destination import Destination
from .folders import identity


class FileDestination(Destination):
    """The job writes a zip of the output's name into `staging`. With no result.json, its comment is the fingerprint."""

    def is_complete(self) -> bool:
        return (self.work.staging / self._job.output.name).is_file() and super().is_complete()

    def seal(self, staged: Result) -> None:
        with zipfile.ZipFile(self.work.staging / self._job.output.name, "a") as archive:
            archive.comment = self._fingerprint.encode()
        super().seal(staged)

    def publish(self) -> Result:
        staged = load_result(self.work.folder)
        self._check()
        self.work.remove_all_else()
        self._move([(self.work.staging / self._job.output.name, self._job.output)])
        self.work.remove()
        return replace(staged, folder=self._folder)

    def discard(self) -> None:
        self.work.remove()

    def _holds_result(self) -> bool:
        try:
            with zipfile.ZipFile(self._job.output) as archive:
                return archive.comment == self._fingerprint.encode()
        except (NotImplementedError, OSError, ValueError, zipfile.BadZipFile):
            return False

    def _check(self) -> None:
        output = self._job.output
        if output.is_dir():
            raise InputError(f"The output {output} is a folder: name a file, such as {output / 'texture.model'}.")
        if identity(output) == identity(self._job.source):
            raise InputError(f"The result would replace its own source, {output}: choose another name.")
        if output.exists() and not self._job.overwrite:
            raise InputError(f"{output} already exists: choose another name, or {self._how_to_overwrite}.")
