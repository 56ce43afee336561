"""Finding the files of an image sequence from its folder, one of its files, or a pattern."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from bridge.errors import InputError

IMAGE_SUFFIXES = frozenset(
    ".png .jpg .jpeg .jfif .exr .tif .tiff .tga .bmp .dpx .cin .hdr .webp .jp2 .jxl .psd .ppm .pgm .pfm .sgi "  # noqa: SIM905
    ".avif .heic .heif .hif".split()
)
PLACEHOLDER = re.compile(r"#+|%(\d*)d")
# More gaps than this would not fit a sentence.
_GAPS_NAMED = 4

# What comes before and after the number in the names of a sequence.
Family = tuple[str, str]


@dataclass(frozen=True)
class Sequence:
    """Files by their frame, counted from 0, and the numbers in their names: `first + step * frame`."""

    files: dict[int, Path]
    first: int = 0
    step: int = 1
    notes: tuple[str, ...] = ()

    @property
    def length(self) -> int:
        return max(self.files) + 1

    @property
    def pattern(self) -> str:
        """The name of the files, with # for each digit of the padded number. That of a file alone is its own."""
        name = self.files[max(self.files)].name.replace("#", "_")
        if self.length == 1:
            return name
        last, own = self.first + self.step * (self.length - 1), dict(_readings(self.files[0].name))
        for family, digits in _readings(self.files[max(self.files)].name):
            if int(digits) == last and int(own.get(family, last)) == self.first:
                start = next(at for at in range(len(name)) if _plain(name[:at]) == family[0].replace("#", "_"))
                padding = len(digits) + min(len(file.name) for file in self.files.values()) - len(name)
                return name[:start] + "#" * max(padding, 1) + name[start + len(digits) :]
        return f"frame_####{self.files[0].suffix}"

    def check(self, times: range) -> None:
        """Refuse a range with missing files, naming them by their numbers."""
        present = [time for time in sorted(self.files) if time in times]
        edges = [times.start - 1, *present, times.stop]
        gaps = [(before + 1, after - 1) for before, after in pairwise(edges) if after - before > 1]
        if not gaps:
            return
        numbers = [sorted({self.first + self.step * time for time in gap}) for gap in gaps[:_GAPS_NAMED]]
        missing = ", ".join((" to " if gap[0] < 0 else "-").join(map(str, gap)) for gap in numbers) + " and more" * (
            len(gaps) > _GAPS_NAMED
        )
        raise InputError(
            f"The sequence of {self.files[0]} has no file numbered {missing}: "
            "restore what is missing, or use --frames {}-{}.".format(*self._longest_run())
        )

    def _longest_run(self) -> tuple[int, int]:
        starts = sorted(time for time in self.files if time - 1 not in self.files)
        ends = sorted(time for time in self.files if time + 1 not in self.files)
        start, end = max(zip(starts, ends, strict=True), key=lambda run: run[1] - run[0])
        return start + 1, end + 1


def is_animated_webp(start: bytes) -> bool:
    """Return whether a file that starts so has the animation flag of RFC 9649, section 2.7."""
    return start[8:16] == b"WEBPVP8X" and len(start) > 20 and bool(start[20] & 2)


def of_file(path: Path) -> Sequence:
    """Return the sequence that a file belongs to, which may be that file alone."""
    families = _families(_images(path.parent))
    holding = (families[key] for key, digits in _readings(path.name) if digits in dict(families.get(key, ())))
    members = max(holding, key=len, default=[])
    if len(members) < 2:
        return Sequence({0: path})
    digits = next(digits for digits, file in members if _plain(file.name) == _plain(path.name))
    sequence = _numbered(members, len(digits))
    # Numbers of which none follows another, as in bark_512 and bark_2048, do not count frames.
    return sequence if any(time + 1 in sequence.files for time in sequence.files) else Sequence({0: path})


def of_pattern(pattern: Path) -> Sequence:
    """Return the sequence that a name with #### or %04d stands for."""
    mark = list(PLACEHOLDER.finditer(pattern.name))[-1]
    family = _plain(pattern.name[: mark.start()]), _plain(pattern.name[mark.end() :])
    if not (members := _families(_images(pattern.parent)).get(family)):
        raise InputError(f"No images match {pattern}: check the name, or give their folder.")
    return _numbered(members, len(mark[0]) if mark[1] is None else int(mark[1] or 1))


def of_folder(folder: Path) -> Sequence:
    """Return the one sequence in a folder, passing over stray files."""
    images = _images(folder)
    if not images:
        frames = folder / "color" if (folder / "color").is_dir() else "a video, or the folder that holds the frames"
        raise InputError(f"The folder {folder} has no images in it: name {frames}.")
    if len(images) == 1:
        return Sequence({0: images[0]})
    families = sorted(_families(images).values(), key=len, reverse=True) or [[]]
    chosen = {file for _, file in families[0]}
    if len(chosen) < 2:
        raise InputError(f"The images in {folder} are not numbered as a sequence: name the one to use.")
    rival = next((each for each in families if chosen.isdisjoint(file for _, file in each)), [])
    if len(rival) > max(1, len(chosen) / 2):
        raise InputError(
            f"The folder {folder} has several sequences, such as {families[0][0][1].name} and {rival[0][1].name}: "
            "name a file of the one to use."
        )
    sequence = _numbered(families[0], None)
    if len(rival) > 1:
        note = f"{len(rival)} images in {folder.name} such as {rival[0][1].name} are named otherwise: left out."
        return replace(sequence, notes=(*sequence.notes, note))
    return sequence


def _numbered(members: list[tuple[str, Path]], padding: int | None) -> Sequence:
    if padding and len({int(digits) for digits, _ in members}) < len(members):
        members = [(digits, file) for digits, file in members if digits == f"{int(digits):0{padding}}"] or members
    files: dict[int, Path] = {}
    for digits, file in members:
        if (twin := files.setdefault(int(digits), file)) != file:
            raise InputError(
                f"{twin} and {file.name} have the same number: remove one, or name a file of those to use."
            )
    numbers = sorted(files)
    steps = {after - before for before, after in pairwise(numbers)}
    # A render of every second frame has no gaps.
    step = steps.pop() if len(steps) == 1 and len(numbers) > 2 else 1
    notes = (f"The sequence is numbered in steps of {step}: each file is one frame.",) if step > 1 else ()
    return Sequence({(number - numbers[0]) // step: files[number] for number in numbers}, numbers[0], step, notes)


@lru_cache(4)
def _families(images: tuple[Path, ...]) -> dict[Family, list[tuple[str, Path]]]:
    """Return a folder's images, with their digits, under every way to read a frame number in their names."""
    families = defaultdict(list)
    for file in images:
        for family, digits in _readings(file.name):
            families[family].append((digits, file))
    for (before, _), members in families.items():
        # A dash after a word is a minus sign only where the numbers run through 0, and no 0 has one.
        zeros = {digits[0] == "-" for digits, _ in members if int(digits) == 0}
        if True in zeros or not (zeros or before.endswith((".", "_", "-")) or not before):
            members[:] = [member for member in members if member[0][0] != "-"]
    return dict(families)


def _readings(name: str) -> Iterator[tuple[Family, str]]:
    """Yield each run of digits before the suffix, the last first, with what surrounds it. A dash may be its sign."""
    for digits in reversed(list(re.finditer(r"[0-9]+", name.rpartition(".")[0]))):
        if name[: digits.start()].endswith("-"):
            yield (_plain(name[: digits.start() - 1]), _plain(name[digits.end() :])), f"-{digits[0]}"
        yield (_plain(name[: digits.start()]), _plain(name[digits.end() :])), digits[0]


def _images(folder: Path) -> tuple[Path, ...]:
    with os.scandir(folder) as entries:
        return _named(folder, tuple(entry.name for entry in entries if not entry.is_dir()))


@lru_cache(4)
def _named(folder: Path, names: tuple[str, ...]) -> tuple[Path, ...]:
    """Return the images among a folder's files. A job lists each of its folders several times, and parses it once."""
    files = (folder / name for name in sorted(names) if not name.startswith("."))
    return tuple(file for file in files if file.suffix.lower() in IMAGE_SUFFIXES)


def _plain(text: str) -> str:
    """Return a name as it compares: macOS stores accents apart from their letters, and case does not count."""
    return unicodedata.normalize("NFC", text).casefold()
