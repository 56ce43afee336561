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
    remedy = f'did you mean "{near}"?' if (near := nearest(wanted, names)) else "name one of those."
    raise InputError(f'{path} has no layer "{wanted:.60}" but has {listed(names)}: {remedy}')


def channel_names(parts: list[tuple[str, list[str]]]) -> dict[str, tuple[int, int]]:
    """Return the part and index of each channel by its full name, which has its part's if it has no layer's."""
    return {
        channel if "." in channel or not name or len(parts) == 1 else f"{name}.{channel}": (part, index)
        for part, (name, channels) in enumerate(parts)
        for index, channel in enumerate(channels)
    }


def letter_of(channel: str) -> str:
    """Return the last word of a channel's name in lower case, with "red" as "r" and so on."""
    return _LETTERS.get(word := _last_word(channel), word)


def picture_channels(names: list[str]) -> list[str]:
    """Return, of full names, those of the finished picture's red, green, blue and any alpha. Grey is given thrice."""
    return [names[index] for index in find_layer(Path(), [("", names)], None).channels]


def find_channels(names: list[str], wanted: str) -> list[str]:
    """Return the one channel, or those of the one layer, that is called so in full or by its last word, or none."""
    layers: dict[str, list[str]] = defaultdict(list)
    for name in names:
        layers[name.rpartition(".")[0]].append(name)
    groups = {name: [name] for name in names} | layers
    for spelling in (str, str.lower):
        if found := next((group for name, group in groups.items() if spelling(name) == spelling(wanted)), None):
            return _in_order(found)
    ending = f".{wanted.lower()}"
    return _in_order(next((group for name, group in groups.items() if name.lower().endswith(ending)), []))


def layer_names(names: list[str]) -> list[str]:
    """Return the layers, and the channels outside any, that are not the finished picture."""
    picture = picture_channels(names)
    own = picture[0].rpartition(".")[0]
    others = (name for name in names if name not in picture)
    return list(dict.fromkeys(name if (layer := name.rpartition(".")[0]) in ("", own) else layer for name in others))


def listed(names: list[str]) -> str:
    return ", ".join(names[:_LAYERS_NAMED]) + " and more" * (len(names) > _LAYERS_NAMED)


def _in_order(channels: list[str]) -> list[str]:
    """Return a layer's channels as R, G, B, A or X, Y, Z, W. An EXR stores them by the alphabet."""
    order = "uvw" if any(letter_of(name) == "u" for name in channels) else "xyzw"
    return sorted(channels, key=lambda name: f"rgb{order}a".find(letter_of(name)) % 9)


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
