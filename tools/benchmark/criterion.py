"""The retrieval experiment of Georgiadis, Chiuso and Soatto (2015, figure 8), on crops from clips.

    python -m tools.benchmark criterion FOLDER_OR_CLIP ... [--crops 10]

Each clip is a class. Its crops lie side by side round the middle of the picture, each from another moment, so no two
share a pixel. Every crop retrieves its R nearest among all the others; precision is the share from its own class.
"""

import argparse
import math
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np

from bridge.errors import InputError
from engine.analysis.thumbnails import appearance, fitted
from engine.pixels import Array, grey
from engine.runtime.parallel import each, threads
from engine.scoring.criterion import DEPTH, Texture, criterion, space_time_criterion
from tools.clips import reader_of

SIDE = 64
RETRIEVED = range(1, 6)
MEASURES = ("criterion", "structure (E1)", "statistics (E2)", "space-time criterion", "PSNR", "SSIM")
# Larger footage is shrunk to this, so that a crop shows more than one blur. Crops come from the first frames.
_LONGEST_SIDE, _FRAMES = 640, 60
_PATCHES = 256


def crops_of(path: Path, count: int) -> list[Texture]:
    columns = math.ceil(math.sqrt(count))
    with reader_of(path) as reader:
        crops = []
        for index, first in enumerate(
            np.linspace(0, min(reader.shape[0], _FRAMES) - DEPTH, count).astype(int).tolist()
        ):
            if first < 0 or min(reader.shape[1:]) < columns * SIDE:
                raise InputError(f"It needs {DEPTH} frames and {columns * SIDE} pixels on each side.")
            frames = np.stack([fitted(appearance(reader, first + age), _LONGEST_SIDE) for age in range(DEPTH)])
            block = np.array([math.ceil(count / columns), columns]) * SIDE
            y, x = (frames.shape[1:3] - block) // 2 + np.multiply(divmod(index, columns), SIDE)
            crops.append(Texture(frames[:, y : y + SIDE, x : x + SIDE].copy(), np.arange(DEPTH), _PATCHES))
    return crops


def ssim(first: Array, second: Array) -> float:
    """The structural similarity of Wang et al. (2004) between 8-bit RGB pictures, on their brightness."""
    one, other = grey(first).astype(float), grey(second).astype(float)
    means = [cv2.GaussianBlur(each, (11, 11), 1.5) for each in (one, other, one * other, one**2 + other**2)]
    product, power = means[0] * means[1], means[0] ** 2 + means[1] ** 2
    light = (2 * product + 2.55**2) / (power + 2.55**2)
    return float(np.mean(light * (2 * (means[2] - product) + 7.65**2) / (means[3] - power + 7.65**2)))


def distances(crops: list[Texture]) -> Array:
    """Return (measure, crop, crop), in which lower is more alike. All but the space-time criterion see one frame."""
    stills = [Texture(crop.frames[:1], crop.times[:1], _PATCHES) for crop in crops]

    def between(pair: tuple[int, int]) -> tuple[float, ...]:
        one, other = (stills[index] for index in pair)
        still, moving = criterion(one, other), space_time_criterion(crops[pair[0]], crops[pair[1]])
        assert moving is not None
        pictures = one.frames[0], other.frames[0]
        return still.total, still.structure, still.statistics, moving.total, -cv2.PSNR(*pictures), -ssim(*pictures)

    table = np.full((len(MEASURES), len(crops), len(crops)), np.inf)
    pairs = list(combinations(range(len(crops)), 2))
    for (one, other), found in zip(pairs, each(between, pairs), strict=True):
        table[:, one, other] = table[:, other, one] = found
    return table


def precision(table: Array, classes: Array, retrieved: int) -> Array:
    """Return, for each measure, the share of every crop's nearest that are of its class."""
    nearest = np.argsort(table, axis=2, kind="stable")[..., :retrieved]
    return (classes[nearest] == classes[:, None]).mean(axis=(1, 2))


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--crops", type=int, choices=range(max(RETRIEVED) + 1, 17), default=10, metavar="6..16")


def run(arguments: argparse.Namespace) -> None:
    crops: list[Texture] = []
    for path in (
        file for given in arguments.footage for file in (sorted(given.iterdir()) if given.is_dir() else [given])
    ):
        try:
            crops += crops_of(path, arguments.crops)
        except InputError as error:
            print(f"Left out {path.name}. {error}")
    if len(crops) < 2 * arguments.crops:
        arguments.error("give at least two clips")
    with threads(None):
        table = distances(crops)
    classes = np.arange(len(crops)) // arguments.crops
    print(f"{classes[-1] + 1} classes of {arguments.crops}; chance is {(arguments.crops - 1) / (len(crops) - 1):.2f}")
    print(f"{'precision':22}" + "".join(f"{f'R={count}':>6}" for count in RETRIEVED))
    for name, row in zip(
        MEASURES, np.transpose([precision(table, classes, count) for count in RETRIEVED]), strict=True
    ):
        print(f"{name:22}" + "".join(f"{value:6.2f}" for value in row))
