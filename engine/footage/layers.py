"""Which channels of an image file are its colour and alpha."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from bridge.errors import InputError, nearest

_LETTERS = {"red": "r", "green": "g", "blue": "b", "alpha": "a"}
# What renderers call the finished picture, where it is not the unnamed layer.
_BEAUTY = ("", "rgba", "rgb", "combined", "beauty", "image", "color", "c")
_LAYERS_NAMED = 12


class Layer(NamedTuple):
    """The part of a file that holds a layer, and the indices there of red, green, blue and any alpha."""

    part: int
    channels: list[int]


def find_layer(path: Path, parts: list[tuple[str, list[str]]], wanted: str | None) -> Layer:
    """Return the wanted layer, or the finished picture. `parts` has each part's name and the names of its channels."""
    layers = _layers(path, parts)
    if not wanted:
        beauties = (layer for word in _BEAUTY for name, layer in layers.items() if _last_word(name) == word)
        colored = (layer for layer in layers.values() if len(set(layer.channels)) >= 3)
        return next(beauties, None) or next(colored, None) or next(iter(layers.values()))
    names = [name for name in layers if name]
    if not names:
        raise InputError(f"{path} has no layers: leave out --layer.")
    for spelling in (str, str.lower, _last_word):
        if name := next((name for name in names if spelling(name) in (wanted, wanted.lower())), None):
            return layers[name]
    listed = ", ".join(names[:_LAYERS_NAMED]) + " and more" * (len(names) > _LAYERS_NAMED)
    remedy = f'did you mean "{near}"?' if (near := nearest(wanted, names)) else "name one of those."
    raise InputError(f'{path} has no layer "{wanted:.60}" but has {listed}: {remedy}')


def _layers(path: Path, parts: list[tuple[str, list[str]]]) -> dict[str, Layer]:
    layers: dict[str, Layer] = {}
    for part, (part_name, channels) in enumerate(parts):
        groups: dict[str, dict[str, int]] = defaultdict(dict)
        for index, channel in enumerate(channels):
            prefix, _, letter = channel.rpartition(".")
            groups[prefix][_LETTERS.get(letter.lower(), letter.lower())] = index
        for prefix, letters in groups.items():
            if "ry" in letters:
                raise InputError(f"{path} stores luminance and chroma: save it as an RGB EXR.")
            layers.setdefault(prefix or part_name, Layer(part, _order(letters)))
    return layers


def _order(letters: dict[str, int]) -> list[int]:
    alpha = [letters["a"]] if "a" in letters and len(letters) > 1 else []
    for color in ("rgb", "xyz", "uvw", "yyy"):
        if all(letter in letters for letter in color):
            return [letters[letter] for letter in color] + alpha
    return [next(index for index in letters.values() if index not in alpha)] * 3 + alpha


def _last_word(name: str) -> str:
    return name.rpartition(".")[2].lower()
