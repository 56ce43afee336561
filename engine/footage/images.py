"""Stills, image sequences, and image files that hold several pictures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bridge.errors import InputError

from ..pixels import Array, to_depth, white
from ..runtime.parallel import each
from .encoding import CURVES
from .image_files import Decoded, animated_webp, cut_short, opened, specs_of
from .image_header import Header, read_header
from .plain_png import pixels_of, preamble_of
from .rates import DEFAULT_RATE, tidy_rate
from .resample import resample
from .sequence import Sequence as FileSequence
from .sequence import is_animated_webp
from .source import ReadAs, Source, shrunk_size, unreadable

# Above any light, and the 1e10 of an empty depth pass. Sums of squares of much more would overflow a float32.
_BRIGHTEST = 1e12
# Browsers show a frame of an animation that asks for up to the first of these milliseconds for the second.
_TOO_BRIEF, _INSTEAD = 10, 100
_BATCH = 16


class Images(Source):
    """Reads one file for each frame, or the pages of a single file."""

    def __init__(self, sequence: FileSequence, how: ReadAs, start: int = 0) -> None:
        self.sequence, self._how, self._notes = sequence, how, list(sequence.notes)
        self._first = sequence.files.get(start, sequence.files[0])
        with self._first.open("rb") as file:
            is_animated = sequence.length == 1 and is_animated_webp(file.read(32))
        self._animation = animated_webp(self._first) if is_animated else None
        # The preamble and the header of the PNG that was opened last. Most sequences have one for all their files.
        self._latest: tuple[bytes, Header] | None = None
        header = self._header_of(self._first, 0)
        self.layout, self.view, self.fps = header.layout, header.view, header.fps or DEFAULT_RATE
        self.channel_names, self.described = list(header.channels), header
        self._notes += header.view.notes + ([] if how.colorspace or how.stored else header.notes())
        self._pages = self._shown = self._find_pages(header)
        if self._animation:
            self._shown = self._by_clock(self._animation.milliseconds)
        if len(self._pages) == 1 < sequence.length:
            self.numbers = range(sequence.first, sequence.first + sequence.step * sequence.length, sequence.step)

    @property
    def notes(self) -> list[str]:
        return self._notes

    def losses(self, times: range) -> list[str]:
        renumbered = self.numbers and (self.numbers[times.start], self.numbers.step) != (1, 1)
        held = self._shown != self._pages
        return (
            ["frame numbers"] * bool(renumbered) + ["pictures one for one"] * held + self.header(times.start).losses()
        )

    @property
    def origin(self) -> dict[str, Any]:
        tags = self.described.spec.getattribute("CICP") if self.described.kind in ("avif", "heif") else None
        return {"curve": CURVES.get(tags[1], "srgb"), "primaries": tags[0], "transfer": tags[1]} if tags else {}

    def count(self, limit: int) -> int:
        return min(limit, max(self.sequence.length, len(self._shown)))

    def picture(self, time: int) -> int:
        return self._shown[time] if self._animation else time

    def picture_count(self) -> int:
        return max(self.sequence.length, len(self._pages))

    def stored_area(self, time: int) -> Array | None:
        header = self.header(time) if self.described.kind == "openexr" else None
        if not header or header.window(header.layer.part) == (0, 0, *header.view.stored):
            return None
        area = np.zeros((*header.view.stored[::-1], 3), np.uint8)
        area[header.overlap(header.layer.part)[1]] = 255
        return header.view.show(area, "srgb")[..., 0]

    def from_data_window(self, size: tuple[int, int]) -> Callable[[Array], Array] | None:
        header, part = self.described, self.described.layer.part
        if size != header.window(part)[2:] or size == header.view.stored:
            return None
        return lambda values: header.framed(values[..., None], part)[..., 0]

    def has(self, time: int) -> bool:
        return time in self.sequence.files if self.numbers else 0 <= time < len(self._shown)

    def choose(self, times: range) -> None:
        if self.numbers:
            self.sequence.check(times)
        self.widen(times)

    def widen(self, times: Sequence[int]) -> None:
        """Like `choose`, for any frames that exist."""
        # In batches, since handing a thread one PNG's header takes longer than reading it.
        batches = (times[start : start + _BATCH] for start in range(0, len(times), _BATCH))
        layouts = each(lambda batch: [self.header(time).layout for time in batch], batches)
        for time, other in zip(times, chain.from_iterable(layouts), strict=True):
            if other == (layout := self.layout):
                continue
            file = self.place(time)[0]
            if (other.size, other.colorspace) != (layout.size, layout.colorspace):
                raise InputError(
                    "{} is {}x{} {} but {} is {}x{} {}: make them alike, or choose other --frames.".format(
                        file, *other.size, other.colorspace, self._first.name, *layout.size, layout.colorspace
                    )
                )
            # Optimisers store each file in the fewest channels and bits that hold it.
            dtype = max(layout.dtype, other.dtype, key=lambda each: each.itemsize)
            self.layout = replace(layout, channels=max(layout.channels, other.channels), dtype=dtype)

    def place(self, time: int) -> tuple[Path, int]:
        """Return the file of a frame, and its page there."""
        return (self.sequence.files[time], 0) if self.numbers else (self._first, self._shown[time])

    def header(self, time: int) -> Header:
        return self._header_of(*self.place(time))

    def frame(self, time: int, shrink: int = 1) -> Array:
        with self._reading(time) as (file, header):
            stored = self._stored(time, file, header, *header.layer)
        image = to_depth(header.view.show(header.encoding.decode(stored), self.layout.colorspace), self.layout.dtype)
        if image.shape[-1] < self.layout.channels:
            image = np.dstack([image, np.full(image.shape[:2], white(image.dtype), image.dtype)])
        if shrink == 1:
            return image
        size = shrunk_size(self.layout.size, shrink)
        return resample(image, self.layout.colorspace, partial(cv2.resize, dsize=size, interpolation=cv2.INTER_AREA))

    def values(self, time: int, names: Sequence[str]) -> Array:
        with self._reading(time) as (file, header):
            if missing := next((name for name in names if name not in header.channels), None):
                raise InputError(f"{self.place(time)[0]} lacks the channel {missing} of {self._first.name}: add it.")
            parts, indices = zip(*(header.channels[name] for name in names), strict=True)
            return header.view.upright(self._stored(time, file, header, parts[0], list(indices)))

    @contextmanager
    def open(self, time: int) -> Iterator[tuple[Any, Header]]:
        """Provide a frame's ImageInput and its header."""
        path, page = self.place(time)
        with self._opened(path) as file:
            if cut_short(path, file.format_name()):
                raise unreadable(path)
            yield file, read_header(path, file, page, self._how)

    @contextmanager
    def _reading(self, time: int) -> Iterator[tuple[Any, Header]]:
        """Like `open`, for the pixels alone, which a plain PNG gives more quickly."""
        path, page = self.place(time)
        if preamble := preamble_of(path):
            header = self._header_of(path, page)
            if (pixels := pixels_of(path, preamble)) is not None:
                yield Decoded("png", [(header.spec, lambda: pixels)]), header
                return
        with self.open(time) as both:
            yield both

    def _opened(self, path: Path) -> Any:
        return nullcontext(self._animation) if self._animation else opened(path)

    def _header_of(self, path: Path, page: int) -> Header:
        preamble, latest = preamble_of(path), self._latest
        if latest and latest[0] == preamble:
            return latest[1]
        with self._opened(path) as file:
            header = read_header(path, file, page, self._how)
        self._latest = (preamble, header) if preamble else None
        return header

    def _stored(self, time: int, file: Any, header: Header, part: int, channels: list[int]) -> Array:
        first = min(channels)
        stored = file.read_image(header.page + part, 0, first, max(channels) + 1, header.stored.name.removesuffix("32"))
        if stored is None or stored.ndim != 3:
            raise unreadable(self.place(time)[0])
        order = [channel - first for channel in channels]
        if order == [0, 0, 0]:
            image = cv2.cvtColor(stored, cv2.COLOR_GRAY2RGB)
        else:
            image = stored if order == list(range(stored.shape[-1])) else np.take(stored, order, axis=-1)
        return header.framed(self._tamed(image) if image.dtype.kind == "f" else image, part)

    def _find_pages(self, header: Header) -> list[int]:
        """Return the pages that are frames: in a file that stands alone, those of the first one's size."""
        if header.kind == "openexr":
            return [0]
        with self._opened(self._first) as file:
            sizes = [(spec.width, spec.height) for spec in specs_of(file)]
        pages = [page for page, size in enumerate(sizes) if size == sizes[0]]
        if self.sequence.length > 1 and len(pages) > 1:
            self._notes.append(
                f"{self._first.name} has {len(pages)} pages, and only the first of each file in a sequence is read: "
                "to play its pages, name that file."
            )
            return [0]
        if len(pages) < len(sizes):
            self._notes.append(
                f"{len(sizes) - len(pages)} of the pages of {self._first.name} differ in size: left out."
            )
        return pages

    def _by_clock(self, milliseconds: Sequence[int]) -> list[int]:
        """Set the rate of an animation, and return the page of each frame. Slow pages are held, as a GIF's are."""
        lengths = np.array([length if length > _TOO_BRIEF else _INSTEAD for length in milliseconds])
        usual = lengths if self._how.by_picture else lengths[lengths < 1.5 * lengths.min()]
        self.fps = tidy_rate(Fraction(1000 * len(usual), int(usual.sum())), 0.02)
        ends = np.rint(np.cumsum(lengths) / usual.mean()).astype(int)
        counts = np.maximum(np.diff(ends, prepend=0), 1)
        return self._pages if self._how.by_picture else np.repeat(self._pages, counts).tolist()

    def _tamed(self, image: Array) -> Array:
        """Return floats that the engine can compute with."""
        if image.min() >= -_BRIGHTEST and image.max() <= _BRIGHTEST:
            return image
        notes = [] if self._how.stored else self._notes
        if not np.isfinite(image).all():
            image = _mended(image)
            notes.append("Some of the footage's values are not numbers: their neighbours stand in for them.")
        if np.abs(image).max() > _BRIGHTEST:
            notes.append(f"Some of the footage's values are beyond {_BRIGHTEST:g}: they are read as that.")
        return np.clip(image, -_BRIGHTEST, _BRIGHTEST)


def _mended(image: Array) -> Array:
    """Return the image with each NaN and infinity replaced by the mean of its finite neighbours, or by 0."""
    finite = np.isfinite(image)
    total, share = (
        cv2.blur(each.astype(np.float64), (3, 3)).reshape(image.shape) for each in (np.where(finite, image, 0), finite)
    )
    return np.where(finite, image, np.where(share > 0.1, total / np.maximum(share, 0.1), 0)).astype(np.float32)
