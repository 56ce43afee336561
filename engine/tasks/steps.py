"""Solving, cut into steps whose values can be stored. The runner decides which process solves each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from ..runtime.progress import Progress

Value = TypeVar("Value")


@dataclass(frozen=True)
class Step(Generic[Value]):
    """A piece of solving whose value depends on the job and on earlier steps alone.

    kind: the type of its value, which `engine.store` can hold.
    progress: its stretch of the bar.
    """

    name: str
    kind: Any
    solve: Callable[[Progress], Value]
    progress: Progress


class Steps(Protocol):
    def missing(self, steps: Sequence[Step[Any]]) -> list[Step[Any]]:
        """Return those of the steps that are not solved yet."""

    def value(self, step: Step[Value]) -> Value:
        """Return a step's value, having solved it if need be."""
