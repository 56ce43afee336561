"""Kill jobs at seeded random moments, run them again, and compare every byte with an undisturbed run.

    python -m tools.kill_trial [--trials N] [--seed N]

Each trial takes one of several small jobs, whole or in chunks at once, into an empty folder or over an earlier result.
After the kill, every file in sight must be whole, and a result.json must be true. After the rerun, the folder must
equal the undisturbed one, with nothing hidden left in it.
"""

import argparse
import io
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import engine
from engine import cli
from tools.trial_jobs import jobs_in

Files = dict[str, bytes]

_CHUNKS = ("1-7", "8-100")
_POLL_SECONDS, _PATIENCE_SECONDS = 0.002, 120
_PRELOADED = [f"engine.{name}" for name in ("cli", "runner.batch", "tasks.synth", "tasks.fill", "footage.images")]
_PRELOADED += ["engine.methods.optimize.representation", "engine.methods.wavelet_lds", "llvmlite.binding"]


@dataclass(frozen=True)
class Case:
    """A job file, the files of its result and of another job's, and the seconds that it works and writes for."""

    path: Path
    job: engine.Job
    wanted: Files
    earlier: Files
    seconds: tuple[float, float]


def files_in(folder: Path) -> Files:
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def prepare(folder: Path, name: str, job: engine.Job, other: dict[str, Any]) -> Case:
    out, path = folder / "out", folder / f"{name}.json"
    shutil.rmtree(out, ignore_errors=True)
    engine.run(replace(job, **other))
    earlier = files_in(out)
    shutil.rmtree(out)
    engine.save_job(job, path)
    process = _start(path)
    began = _wait_for(out, "*tideloom-work", process)
    writing = _wait_for(out, "*tideloom-work/*/files", process)
    ended = _wait_for(out, "model" if job.writes_one_file else "result.json", process)
    if _exit_code(process):
        raise RuntimeError(f"The job {name} fails even if it is left alone.")
    return Case(path, job, files_in(out), earlier, (ended - began, ended - writing))


def trial(case: Case, rng: random.Random) -> tuple[str, list[str]]:
    """Kill a job and run it again. Returns how far it had come, and what was wrong."""
    out = case.path.with_name("out")
    shutil.rmtree(out, ignore_errors=True)
    earlier = case.earlier if rng.random() < 0.5 else {}
    for name, data in earlier.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
    words = [("--chunk", chunk) for chunk in _CHUNKS] if rng.random() < 0.4 else [()]
    processes = [_start(case.path, *each) for each in words]
    # Solving takes most of a small job's time, and the risks lie in writing.
    is_late = rng.random() < 0.7
    _wait_for(out, "*tideloom-work/*/files" if is_late else "*tideloom-work", processes[-1])
    time.sleep(rng.uniform(0, case.seconds[is_late]))
    for process in processes:
        process.kill()
    for process in processes:
        process.join()
    found = files_in(out)
    faults = _faults_after_kill(found, case.wanted, earlier)
    faults += [f"a rerun exited with {code}" for each in words if (code := _exit_code(_start(case.path, *each)))]
    if (final := files_in(out)) != case.wanted:
        faults.append(f"the rerun differs in {sorted({name for name, _ in final.items() ^ case.wanted.items()})}")
    if any(out.glob(".*")):
        faults.append("the rerun left its work folder")
    return _stage(found, case.wanted), faults


def _faults_after_kill(found: Files, wanted: Files, earlier: Files) -> list[str]:
    seen = {name: data for name, data in found.items() if not name.startswith(".")}
    faults = [f"{name} is partial" for name, data in seen.items() if data not in (wanted.get(name), earlier.get(name))]
    if "result.json" in seen and seen not in (wanted, earlier):
        faults.append("result.json stands over a mixture")
    if earlier and seen != earlier and not set(wanted.values()) <= set(found.values()):
        faults.append("the earlier result was touched before the new one was complete")
    return faults


def _stage(found: Files, wanted: Files) -> str:
    if wanted.items() <= found.items():
        return "finished"
    if any(name.endswith("result.json") and name.count("/") == 2 for name in found):
        return "publishing"
    return "writing" if any("/files/" in name for name in found) else "reading or solving"


def _start(job: Path, *words: str) -> BaseProcess:
    # The server has the libraries loaded already. A fork of this process would hang for want of OpenEXR's threads.
    context: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    multiprocessing.set_forkserver_preload(_PRELOADED)
    process: BaseProcess = context.Process(target=_run_quietly, args=(["run", str(job), *words],))
    process.start()
    return process


def _run_quietly(words: list[str]) -> None:
    with redirect_stdout(io.StringIO()):
        sys.exit(cli.main(words))


def _exit_code(process: BaseProcess) -> int:
    process.join(_PATIENCE_SECONDS)
    process.kill()
    process.join()
    return process.exitcode or 0


def _wait_for(folder: Path, pattern: str, process: BaseProcess) -> float:
    """Return the time at which a path appears, or the process ends."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while process.is_alive() and time.monotonic() < deadline:
        try:
            if any(folder.glob(pattern)):
                break
        except FileNotFoundError:
            break
        time.sleep(_POLL_SECONDS)
    return time.monotonic()


def run_trials(folder: Path, count: int, seed: int) -> tuple[Counter[str], list[str]]:
    """Return how many kills fell in each stage, and a line for each fault."""
    cases = [prepare(folder, name, *each) for name, each in jobs_in(folder).items()]
    stages: Counter[str] = Counter()
    lines = []
    for index in range(count):
        case = cases[index % len(cases)]
        stage, faults = trial(case, random.Random(f"{seed} {index}"))
        stages[stage] += 1
        lines += [f"Trial {index}, {case.path.stem}, killed when {stage}: {fault}" for fault in faults]
    return stages, lines


def main() -> int:
    parser = argparse.ArgumentParser(description=str(__doc__).splitlines()[0])
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        stages, faults = run_trials(Path(folder), arguments.trials, arguments.seed)
    print(*(f"{count:4} killed when {stage}" for stage, count in stages.most_common()), *faults, sep="\n")
    print(f"{len(faults)} faults in {arguments.trials} trials")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
