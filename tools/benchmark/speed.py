"""Time any command of the engine, as a whole process, beside an ffmpeg cross-fade that writes as many PNGs.

    python -m tools.benchmark speed synth samples/water.mp4 --size 512x512
    python -m tools.benchmark speed --runs 5 loop CLIP --length 96
    python -m tools.benchmark speed --against ../release --first-run loop CLIP

Everything after the benchmark's own options goes to the engine, less `-o`. It needs ffmpeg on the PATH. The first run
warms the compile cache and is not counted; the figures are medians of the others, in which the contenders take turns.
"""

import argparse
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from bridge.results import Result, load_result
from tools.benchmark.timing import Cost, measured, median
from tools.environments import ROOT

_BASELINE = "ffmpeg cross-fade"


def crossfade(footage: str, like: Result, folder: Path) -> list[str]:
    """Return the command that loops footage the usual way, by fading its last quarter into its first."""
    (width, height), overlap = like.size, max(1, like.length // 4)
    filters = [
        f"[0]setpts=N/25/TB,fps=25,trim=end_frame={like.length + overlap},scale={width}:{height},split[x][y]",
        f"[x]trim=end_frame={overlap}[start]",
        f"[y]trim=start_frame={overlap},setpts=PTS-STARTPTS,fps=25[rest]",
        f"[rest][start]xfade=offset={(like.length - overlap) / 25}:duration={overlap / 25},format=rgb24",
    ]
    reading = ["-loglevel", "error", "-y", "-stream_loop", "-1", "-r", "25", "-i", footage]
    writing = ["-frames:v", str(like.length), "-compression_level", "1", str(folder / "%05d.png")]
    return ["ffmpeg", *reading, "-filter_complex", ";".join(filters), *writing]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--baseline", metavar="VIDEO", help="what ffmpeg reads, if the source is not a video")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="also time another checkout's engine")
    parser.add_argument("--first-run", action="store_true", help="also time each engine with an empty compile cache")
    parser.add_argument("command")
    parser.add_argument("source")
    parser.add_argument("flags", nargs=argparse.REMAINDER)


def run(arguments: argparse.Namespace) -> None:
    if not shutil.which("ffmpeg"):
        arguments.error("ffmpeg is the baseline and is not on the PATH: install it")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = [arguments.command, arguments.source, *arguments.flags, "-o", folder / "result"]
        checkouts = {"Tideloom": ROOT} | ({"the other checkout": arguments.against} if arguments.against else {})
        contenders = {label: partial(_engine, checkout, words, folder) for label, checkout in checkouts.items()}
        for warming in contenders.values():
            warming()
        result = load_result(folder / "result")
        if arguments.first_run:
            contenders |= {f"{label}, first run": partial(warm, is_first=True) for label, warm in contenders.items()}
        contenders[_BASELINE] = partial(measured, *crossfade(arguments.baseline or arguments.source, result, folder))
        rounds = [{label: contender() for label, contender in contenders.items()} for _ in range(arguments.runs)]
    costs = {label: median(each[label] for each in rounds) for label in contenders}
    print("{}x{}x{}".format(*result.size, result.length))
    for label, cost in costs.items():
        print(
            f"{label:30}{cost.seconds:6.2f} s {cost.megabytes:6.0f} MB {cost.seconds / costs[_BASELINE].seconds:5.1f} x"
        )
    if arguments.against:
        ours, theirs = (costs[label].seconds for label in checkouts)
        print(f"Tideloom takes {ours / theirs:.2f} of the other's time")
        if arguments.first_run:
            first, their_first = (costs[f"{label}, first run"].seconds for label in checkouts)
            print(f"Compiling adds {first - ours:.1f} s to a first run, against {their_first - theirs:.1f} s")


def _engine(checkout: Path, words: list[object], folder: Path, *, is_first: bool = False) -> Cost:
    """Run a checkout's engine into the folder's "result", with a compile cache there, which may be emptied first."""
    cache = folder / ("empty" if is_first else "kernels")
    for path in (folder / "result", folder / "empty"):
        shutil.rmtree(path, ignore_errors=True)
    # With -P the current folder does not come before the checkout, and relative paths still hold.
    variables = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    return measured(sys.executable, "-P", "-m", "engine", *words, **variables)
