"""How an option is declared: once, as a field of a job, with its kind, default and help."""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from .errors import InputError
from .values import Kind


class Unset(float):
    """A default that can be told from the same number given on purpose."""


@dataclass(frozen=True)
class Option:
    name: str
    kind: Kind
    default: Any
    help: str
    group: str
    metavar: str | None
    methods: tuple[str, ...]

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def convert(self, value: object) -> Any:
        """Return the canonical form of `value`. None stands for "decide for me" where it is the default."""
        if value is None and self.default is None:
            return None
        if isinstance(value, Unset):
            return value
        try:
            return self.kind.convert(value)
        except ValueError:
            raise InputError(f"The option {self.name} must be {self.kind.expects}, not {value!r:.60}.") from None


def option(
    kind: Kind,
    help: str,
    *,
    group: str,
    default: Any = MISSING,
    metavar: str | None = None,
    methods: tuple[str, ...] = (),
) -> Any:
    """Declare a field of a job. Without a default it is required. With `methods`, it is for those alone."""
    return field(
        default=default, metadata={"kind": kind, "help": help, "group": group, "metavar": metavar, "methods": methods}
    )


def options_of(job_type: type) -> dict[str, Option]:
    """Return the options of a job class by name, in the order of declaration."""
    return {each.name: Option(each.name, default=each.default, **each.metadata) for each in fields(job_type)}
