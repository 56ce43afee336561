"""Write the list of the kernels that each task calls by default, which a first run compiles side by side.

    python -m tools.list_kernels

Run it after adding a kernel to the default method, or changing one's arguments.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np

import engine
from engine.runtime import compiling, kernels
from engine.runtime.kernel_cache import KernelCache
from engine.runtime.machine_code import Kinds, MachineCode
from tools.environments import ROOT

_TASKS = ("synth", "loop", "fill")


def job_of(task: str, folder: Path) -> engine.Job:
    source, output = ROOT / "samples" / "water.mp4", folder / "result"
    if task != "fill":
        return (engine.SynthJob if task == "synth" else engine.LoopJob)(source=source, output=output, length=48)
    # A plate and its mask are most often PNG files.
    video, plate = cv2.VideoCapture(str(source)), folder / "plate"
    plate.mkdir()
    for number in range(24):
        cv2.imwrite(str(plate / f"{number}.png"), frame := video.read()[1])
    cv2.imwrite(str(folder / "mask.png"), cv2.circle(np.zeros_like(frame), (200, 200), 50, (255,) * 3, -1))
    return engine.FillJob(source=plate, output=output, mask=folder / "mask.png")


def lines_of(task: str) -> list[str]:
    """Run a task, in a process that has called no kernel yet, and return a line for each that it calls."""
    sizes: dict[str, int] = {}

    def noting(cache: KernelCache, kinds: Kinds) -> MachineCode:
        code, function = compiling.code_of(cache, kinds), cache.function
        sizes[json.dumps([f"{function.__module__}:{function.__name__}", kinds])] = len(code.object_file)
        return code

    with tempfile.TemporaryDirectory() as folder, patch.object(kernels, "code_of", noting):
        engine.run(job_of(task, Path(folder)))
    return sorted(sizes, key=lambda line: (-sizes[line], line))


def main(words: list[str]) -> None:
    if words:
        print(*lines_of(words[0]), sep=",\n", end="")
        return
    command = [sys.executable, "-m", "tools.list_kernels"]
    lists = [f'"{task}": [\n{subprocess.check_output([*command, task], text=True)}\n]' for task in _TASKS]
    compiling.USUAL_KERNELS.write_text("{\n" + ",\n".join(lists) + "\n}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
