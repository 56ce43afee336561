"""The kinds of value that an option can hold.

A kind's `convert` takes the value as typed on a command line, stored in JSON or passed from Python, and returns its
one canonical form. It raises ValueError for anything else; `expects` then finishes the sentence "... must be".
"""

import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol


class Kind(Protocol):
    @property
    def expects(self) -> str: ...

    def convert(self, value: object) -> Any: ...


@dataclass(frozen=True)
class Number:
    low: float
    high: float

    @property
    def expects(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}"

    def convert(self, value: object) -> float:
        if isinstance(value, bool) or not self.low <= (number := float(str(value))) <= self.high:
            raise ValueError
        return number


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    @property
    def expects(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def convert(self, value: object) -> int:
        number = Number(self.low, self.high).convert(value)
        if not number.is_integer():
            raise ValueError
        return int(number)


@dataclass(frozen=True)
class Several:
    """A fixed count of numbers, such as 512x512 or [512, 512]."""

    count: int
    each: Integer | Number
    separator: str
    example: str

    @property
    def expects(self) -> str:
        return f"like {self.example}, each part {self.each.expects}"

    def convert(self, value: object) -> tuple[float, ...]:
        parts = re.split(self.separator, value.strip()) if isinstance(value, str) else value
        if not isinstance(parts, list | tuple) or len(parts) != self.count:
            raise ValueError
        return tuple(self.each.convert(part) for part in parts)


@dataclass(frozen=True)
class Choice:
    names: tuple[str, ...]

    @property
    def expects(self) -> str:
        return "one of " + ", ".join(self.names)

    def convert(self, value: object) -> str:
        if not isinstance(value, str) or (name := value.strip().lower()) not in self.names:
            raise ValueError
        return name


@dataclass(frozen=True)
class Subset:
    """Any number of names, such as alpha,normal or ["alpha", "normal"]. They come back in the declared order."""

    names: tuple[str, ...]

    @property
    def expects(self) -> str:
        return f"any of {', '.join(self.names)}, with commas between them"

    def convert(self, value: object) -> tuple[str, ...]:
        parts = re.findall(r"[^,\s]+", value) if isinstance(value, str) else value
        if not isinstance(parts, list | tuple | set | frozenset):
            raise ValueError
        chosen = {Choice((*self.names, "none")).convert(part) for part in parts}
        return tuple(name for name in self.names if name in chosen)


class Switch:
    expects = "true or false"

    def convert(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise ValueError
        return value


class Location:
    expects = "a path"

    def convert(self, value: object) -> Path:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value) or b"\0" in os.fsencode(value):
            raise ValueError
        return Path(value)


class Locations:
    """Any number of paths. The command line takes the option once for each."""

    expects = "a path, or a list of paths"

    def convert(self, value: object) -> tuple[Path, ...]:
        return tuple(map(Location().convert, value if isinstance(value, list | tuple) else [value]))


class Rate:
    """Frames a second, kept as an exact fraction."""

    expects = "a frame rate from 0.01 to 1000, such as 24, 29.97 or 30000/1001"

    def convert(self, value: object) -> Fraction:
        if not re.fullmatch(r"\s*\d{1,9}(\.\d{1,20}|/[1-9]\d{0,8})?\s*", str(value)):
            raise ValueError
        rate = Fraction(str(value))
        if not 0.01 <= rate <= 1000:
            raise ValueError
        # 23.976, 29.97 and 59.94 are how people write the NTSC rates.
        ntsc = Fraction(round(rate * Fraction(1001, 1000)) * 1000, 1001)
        is_ntsc = rate.denominator > 1 and rate > 10 and abs(rate - ntsc) < 0.005
        return ntsc if is_ntsc else rate.limit_denominator(100_000)


class Name:
    """The name of something inside a file, such as a layer."""

    expects = "a name"

    def convert(self, value: object) -> str:
        if not isinstance(value, str) or not value.strip() or not value.isprintable():
            raise ValueError
        return value.strip()


class Names(Name):
    """Several names, as a list or with commas between them. They come back as one text with commas."""

    expects = "names with commas between them"

    def convert(self, value: object) -> str:
        parts = value.split(",") if isinstance(value, str) else value
        if not isinstance(parts, list | tuple) or not parts:
            raise ValueError
        return ",".join(dict.fromkeys(map(Name().convert, parts)))
