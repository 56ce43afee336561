"""A mask's file as coverage from 0 to 1: which of its channels hold the mask, and how they are read."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from bridge.errors import InputError

from ..pixels import Array, to_depth, white
from .layers import find_channels, letter_of, listed, picture_channels
from .mask_kinds import SPECKLE, Kind, is_flat, kind_of, luma, of_colours
from .source import Source

Note = Callable[[str], None]

# The kind of a mask is found from so many frames that show something, thinned to about this many pixels each.
_SAMPLES, _SAMPLE_PIXELS = 4, 250_000
# What roto, keyers and renderers call a channel that is a mask. Cryptomatte's are hashes.
_MATTE_NAME = re.compile(r"(?<!crypto)matte|mask|roto|alpha|hold_?out|shape|^channel\d", re.IGNORECASE)
_LOSSLESS = (".png", ".exr", ".tif", ".tiff", ".tga", ".bmp", ".dpx", ".psd", ".pgm", ".ppm", ".gif")


class Matte:
    """The coverage in some frames of a source, which it does not close. `size` is its width and height.

    flag: the option that gives `channel`, if the command has one. samples: the coverage of a few frames, small.
    is_doubtful: whether the user was told of another way to read it.
    """

    def __init__(
        self,
        source: Source,
        path: Path,
        times: Sequence[int],
        channel: str | None,
        flag: str,
        note: Note,
        *,
        soft: bool,
    ) -> None:
        self._source, self._path, self._times, self._flag, self._note = source, path, times, flag, note
        self.length, self.size = len(times), source.layout.size
        self._file: Path = source.place(times[0])[0] if hasattr(source, "place") else path
        self._is_exact = self._file.suffix.lower() in _LOSSLESS
        self._names: list[str] | None = None
        kind = self._named(channel) if channel else None
        if not channel:
            self._find_channel()
        samples = self._samples(self._stored)
        self._kind = kind or (
            kind_of(samples, keeps_greys=soft, exact=self._is_exact) if samples else _of_blank(self._stored(times[0]))
        )
        self.is_doubtful = bool(self._kind.doubt)
        if self.is_doubtful:
            self._say(self._kind.doubt, self._kind.otherwise)
        self.samples = [self._coverage(sample) for sample in samples or [_thinned(self._stored(times[0]))]]

    def frame(self, index: int) -> Array:
        """Return the coverage in the frame `times[index]`, as float32 (height, width)."""
        return self._coverage(self._stored(self._times[index]))

    def _coverage(self, stored: Array) -> Array:
        coverage = np.clip(self._kind.coverage(stored), 0, 1)
        return coverage if self._is_exact else despeckled(coverage)

    def _stored(self, time: int) -> Array:
        return self._source.values(time, self._names) if self._names else self._source.frame(time)

    def _say(self, doubt: str, otherwise: str) -> None:
        remedy = f"to read it otherwise, set {self._flag} to {otherwise}" if self._flag else "if not, paint it white"
        self._note(f"The mask {self._path.name} {doubt}: {remedy}.")

    def _samples(self, read: Callable[[int], Array]) -> list[Array]:
        """Return a few frames that are not flat. All are searched if need be, for a thing that passes briefly."""

        def shown(times: Sequence[int], tolerance: float) -> list[Array]:
            frames = (_thinned(frame) for frame in map(read, times) if not is_flat(frame, tolerance))
            return list(islice(frames, _SAMPLES))

        spread = sorted({self._times[index * self.length // _SAMPLES] for index in range(_SAMPLES)})
        noise = 0 if self._is_exact else 2 * SPECKLE
        found = shown(spread, noise) or shown(self._times if self.length > _SAMPLES else [], noise)
        # A video may hold 0 and 1.
        return found or (shown(self._times, 0) if noise else [])

    def _find_channel(self) -> None:
        """Choose a channel beside the picture that is named as a matte, or else the only one that looks like one."""
        names = self._source.channel_names
        others = [name for name in names if name not in picture_channels(names)]
        if not others:
            return
        named = [name for name in others if _MATTE_NAME.search(name)]
        mattes = [name for name in named if self._could_be_matte(name)]
        if not mattes and not named:
            picture = self._samples(self._stored)
            if not picture or kind_of(picture, keeps_greys=False, exact=self._is_exact).is_picture:
                mattes = [name for name in others[:16] if self._could_be_matte(name)]
        layers = {name.rpartition(".")[0] or name for name in mattes}
        if len(layers) > 1 or (len(mattes) > 1 and not named):
            remedy = f"choose with {self._flag}" if self._flag else "save the right one alone"
            raise InputError(f"The mask {self._path} could be in any of {listed(mattes)}: {remedy}.")
        if mattes or named:
            alphas = [name for name in mattes if letter_of(name) == "a"]
            self._names = _as_picture(alphas or mattes) if mattes else None
            if not mattes and not self._holds_mask():
                self._names = named[:1]
        used = listed(list(dict.fromkeys(self._names or picture_channels(names))))
        self._say(f"is read from {used}", f"another of {listed(names)}")

    def _holds_mask(self) -> bool:
        picture = self._samples(self._stored)
        return bool(picture) and not kind_of(picture, keeps_greys=False, exact=self._is_exact).doubt

    def _could_be_matte(self, name: str) -> bool:
        samples = self._samples(lambda time: self._source.values(time, [name]))
        return any(abs(float(each.min())) <= SPECKLE * white(each.dtype) for each in samples)

    def _named(self, wanted: str) -> Kind | None:
        """Choose what the user named, and return its kind if that settles it."""
        names, words = self._source.channel_names, re.split(r"\s*,\s*", wanted.lower())
        picture = picture_channels(names)
        if words == ["luma"]:
            return Kind(luma)
        if all(re.fullmatch(r"#[0-9a-f]{6}|\d{1,9}", word) for word in words):
            return Kind(of_colours([self._colour(word) for word in words], exact=self._is_exact or "#" not in wanted))
        letter = {"r": 0, "g": 1, "b": 2, "a": 3}.get(letter_of(wanted) if "." not in wanted else "")
        found = find_channels(names, wanted) if letter is None else picture[letter : letter + 1]
        if not found:
            raise InputError(
                f'The mask {self._path} has no channel "{wanted:.60}": '
                f"set {self._flag} to luma, a label's number, a colour such as #ff0000, or one of {listed(names)}."
            )
        self._names = _as_picture(found)
        return None

    def _colour(self, word: str) -> Array:
        """Return the stored RGB of a colour, or of a label: its entry in a palette, or else its grey."""
        if word.startswith("#"):
            return to_depth(np.frombuffer(bytes.fromhex(word[1:]), np.uint8), np.float32)
        with suppress(ValueError):
            if len(entry := _palette(self._file)[3 * int(word) :][:3]) == 3:
                return to_depth(np.frombuffer(entry, np.uint8), np.float32)
        return np.full(3, int(word) / white(self._source.layout.dtype), np.float32)


def despeckled(coverage: Array) -> Array:
    return np.clip((coverage - SPECKLE) / (1 - 2 * SPECKLE), 0, 1)


def _of_blank(frame: Array) -> Kind:
    """Return the kind of a mask whose frames are all flat: each is marked all over, or not at all."""
    if frame.shape[2] == 4 and not frame[..., 3].any():
        return Kind(lambda each: to_depth(each[..., 3], np.float32))
    return Kind(lambda each: to_depth(each[..., :3].max(axis=2), np.float32))


def _as_picture(names: list[str]) -> list[str]:
    return [*names, names[-1]] if len(names) == 2 else names[:4]


def _thinned(frame: Array) -> Array:
    """Return every so many rows and columns of a frame, unless that loses all that it shows."""
    step = max(1, round((frame.shape[0] * frame.shape[1] / _SAMPLE_PIXELS) ** 0.5))
    thinned = np.ascontiguousarray(frame[::step, ::step])
    return frame if is_flat(thinned) else thinned


def _palette(path: Path) -> bytes:
    """Return the red, green and blue of each index of a palette PNG. Raises ValueError for any other file."""
    with path.open("rb") as file:
        start = file.read(1 << 16)
    if not start.startswith(b"\x89PNG") or start[25] != 3:
        raise ValueError
    place = start.index(b"PLTE")
    return start[place + 4 :][: int.from_bytes(start[place - 4 : place])]
