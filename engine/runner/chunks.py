"""Which frames of a result one run is to render."""

import re
from dataclasses import dataclass
from typing import Self

from bridge.errors import InputError

_RANGE = re.compile(r"([0-9]{1,9})(?:\s*(?:-|\.\.)\s*([0-9]{1,9})(?:\s*x\s*([0-9]{1,9}))?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Chunk:
    """Frames by their numbers, which start at 1. Those past the end of a result are passed over."""

    ranges: tuple[range, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read A, A-B, A..B or A-BxSTEP, or several with commas between them."""
        ranges = []
        for part in text.split(","):
            if not (match := _RANGE.fullmatch(part.strip())):
                # A-B:S is left out: it is a step on some farms and an interleave on others.
                raise InputError(f"The chunk must be like 5, 1-24, 1..24, 1-24x2 or 1-8,17-24, not {text!r:.60}.")
            first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
            if not (1 <= first <= last and step):
                raise InputError(f"The chunk {part.strip()} is not a range of frames: count upwards, from 1.")
            ranges.append(range(first, last + 1, step))
        return cls(tuple(ranges))

    def times(self, length: int) -> list[int]:
        """Return the frames, counted from 0 and in order, given how many the result has."""
        clipped = {range(each.start, min(each.stop, length + 1), each.step) for each in self.ranges}
        return sorted({number - 1 for each in clipped for number in each})


@dataclass(frozen=True)
class Share:
    """One of `count` equal stretches of a chunk or of all frames, for a caller that does not know their number."""

    index: int
    count: int
    chunk: Chunk | None

    def times(self, length: int) -> list[int]:
        times = times_in(self.chunk, length)
        return times[len(times) * self.index // self.count : len(times) * (self.index + 1) // self.count]


def times_in(chunk: Chunk | None, length: int) -> list[int]:
    return chunk.times(length) if chunk else list(range(length))
