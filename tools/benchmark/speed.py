"""Time any command of the engine, as a whole process, beside an ffmpeg cross-fade that writes as many PNGs.

    python -m tools.benchmark speed synth samples/water.mp4 --size 512x512
    python -m tools.benchmark speed --runs 5 loop CLIP --length 96

Everything after the benchmark's own options goes to the engine, less `-o`. It needs ffmpeg on the PATH. The first run
warms the compile cache and is not counted; the figures are medians of the others.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from bridge.results import Result, load_result
from tools.benchmark.timing import measured, measured_engine, median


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
    parser.add_argument("command")
    parser.add_argument("source")
    parser.add_argument("flags", nargs=argparse.REMAINDER)


def run(arguments: argparse.Namespace) -> None:
    if not shutil.which("ffmpeg"):
        arguments.error("ffmpeg is the baseline and is not on the PATH: install it")
    with tempfile.TemporaryDirectory() as name:
        output = Path(name) / "result"
        words = [arguments.command, arguments.source, *arguments.flags, "-o", output, "--overwrite"]
        measured_engine(*words)
        result = load_result(output)
        baseline = crossfade(arguments.baseline or arguments.source, result, Path(name))
        pairs = [(measured_engine(*words), measured(*baseline)) for _ in range(arguments.runs)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    print("{}x{}x{}".format(*result.size, result.length))
    for label, cost in (("Tideloom", ours), ("ffmpeg cross-fade", theirs)):
        print(f"{label:18} {cost.seconds:6.2f} s {cost.megabytes:6.0f} MB {cost.seconds / theirs.seconds:5.1f} x")
