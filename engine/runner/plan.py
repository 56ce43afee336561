"""A job's plan: steps that are each solved once, by whichever run comes first, and shared as files."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bridge import documents
from bridge.errors import InputError

from .. import store
from ..runtime import locks
from ..tasks.steps import Step, Value


class PlanFolder:
    """`Steps` as files. `verify` is called before and after each is solved, and raises to end the run."""

    def __init__(self, folder: Path, verify: Callable[[], None]) -> None:
        self._folder, self._verify = folder, verify
        self._notes: dict[str, tuple[str, ...]] = {}
        self._latest: dict[str, Any] = {}
        self.was_loaded = False

    @property
    def notes(self) -> list[str]:
        """The notes of the steps that this run has used, in an order that does not depend on who solved them."""
        return [note for name in sorted(self._notes) for note in self._notes[name]]

    def missing(self, steps: Sequence[Step[Any]]) -> list[Step[Any]]:
        return [step for step in steps if not self._path(step).exists()]

    def complete(self, steps: Sequence[Step[Any]]) -> None:
        """Solve those of the steps that no other run is solving, and wait for the rest, or for their solver's death."""
        while steps := self.missing(steps):
            for step in steps:
                with locks.trying(self._path(step).with_suffix(".lock")) as held:
                    if held and self.missing([step]):
                        self._solve(step)
            if waiting := self.missing(steps):
                locks.pause(waiting[0].progress)

    def value(self, step: Step[Value]) -> Value:
        """Return a step's value, having solved it if need be. Only the one solved last is kept in memory."""
        self.complete([step])
        if step.name in self._latest:
            return self._latest[step.name]
        self.was_loaded = True
        try:
            value, self._notes[step.name] = store.load(self._path(step), "plan", _with_notes(step.kind))
        except InputError as error:
            if isinstance(error.__cause__, OSError):
                raise
            raise store.DamagedError(self._path(step)) from error
        return value

    def forget(self) -> None:
        """Drop the value that is kept in memory."""
        self._latest = {}

    def _solve(self, step: Step[Any]) -> None:
        self._verify()
        self.forget()
        progress = step.progress.apart()
        value = step.solve(progress)
        self._verify()
        self._folder.mkdir(parents=True, exist_ok=True)
        with documents.scratch_file(self._folder) as partial:
            store.save(partial, "plan", (value, progress.notes))
            if _name_first(partial, self._path(step)):
                self._latest[step.name], self._notes[step.name] = value, progress.notes

    def _path(self, step: Step[Any]) -> Path:
        return self._folder / f"{step.name}.plan"


def _with_notes(kind: Any) -> Any:
    return tuple[kind, tuple[str, ...]]


def _name_first(partial: Path, path: Path) -> bool:
    """Give a file its name unless another has it, so that all runs use one plan even where locks do not work."""
    try:
        os.link(partial, path)
    except OSError:
        if path.exists():
            return False
        # This file system has no hard links.
        partial.replace(path)
    return True
