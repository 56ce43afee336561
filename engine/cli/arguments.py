"""The argument parser, built from the options that `bridge.jobs` declares."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from bridge import VERSION
from bridge.errors import InputError, nearest
from bridge.jobs import JOB_TYPES, FootageJob, Job
from bridge.options import Option, options_of
from bridge.values import Choice, Locations, Switch

from ..tasks.score import OPTIONS as SCORE_OPTIONS

_SCORE_EXAMPLES = ["score river.mp4 river", "score lake.mov loop.mp4 --crop 0,320,480,480 --json"]
_RUN_EXAMPLES = [
    "synth river.mp4 -o river --save-job river.json",
    "run river.json",
    "run river.json --chunk 25-48",
    "run river.json fire.json --workers 4",
    "run river.json --save-template river.openjd.json",
]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}: see {self.prog} --help.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> tuple[Any, list[str]]:
        """Refuse what is left over here, where argparse would pass it up to a parser that knows no command's flags."""
        arguments, extra = super().parse_known_args(args, namespace)
        if flag := next((word.partition("=")[0] for word in extra if word.startswith("-")), None):
            flags = {each.lstrip("-"): each for action in self._actions for each in action.option_strings}
            near = nearest(flag.lstrip("-"), flags)
            self.error(f"unknown flag {flag:.60}" + (f" (did you mean {flags[near]}?)" if near else ""))
        if extra:
            surplus = extra[0] + f" and {len(extra) - 1} more" * (len(extra) > 1)
            if hasattr(arguments, "source") and os.path.isfile(extra[0]):  # noqa: PTH113
                raise InputError(f"Too many files ({surplus}): name one file, or the folder of a sequence.")
            self.error(f"too many arguments ({surplus})")
        return arguments, extra


def parser(words: Sequence[str] | None = None) -> argparse.ArgumentParser:
    """Return the parser. Given the `words` to be parsed, it leaves out the flags of jobs that they do not name."""
    root = _Parser(
        prog="tideloom",
        description="Turn a few seconds of footage into animated textures that tile and loop.",
        **_style([f"{task} {job_type.examples[0]}" for task, job_type in JOB_TYPES.items()]),
    )
    root.add_argument("--version", action="version", version=f"Tideloom {VERSION}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, examples: list[str]) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, **_style(examples))

    for task, job_type in JOB_TYPES.items():
        examples = [f"{task} {example}" for example in job_type.examples]
        own = command(task, str(job_type.__doc__).splitlines()[0], examples)
        if words is None or task in words:
            _add_job(own, job_type)
    _add_score(command("score", "Measure how like its source a result is, and its seams.", _SCORE_EXAMPLES))
    _add_run(command("run", "Run job files, here or on a farm. A repeated run does only what is left.", _RUN_EXAMPLES))
    command("doctor", "Check the installation and warm the compile cache.", ["doctor"])
    return root


def job_from(arguments: argparse.Namespace) -> Job:
    job_type = JOB_TYPES[arguments.command]
    return job_type(**{name: value for name, value in vars(arguments).items() if name in options_of(job_type)})


def _style(examples: list[str]) -> dict[str, Any]:
    return {
        "epilog": "examples:\n" + "\n".join(f"  tideloom {example}" for example in examples),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        # An abbreviation would stop working as soon as a later release adds a flag that starts the same.
        "allow_abbrev": False,
    }


def _add_job(command: argparse.ArgumentParser, job_type: type[Job]) -> None:
    options = options_of(job_type).values()
    groups = {title: command.add_argument_group(title) for title in dict.fromkeys(each.group for each in options)}
    for declared in options:
        flags, settings = _argument(declared)
        groups[declared.group].add_argument(*flags, **settings)
    groups["files"].add_argument("--save-job", type=Path, metavar="FILE", help="write the job to this file and stop")


def _add_score(command: argparse.ArgumentParser) -> None:
    for name in ("source", *SCORE_OPTIONS):
        flags, settings = _argument(options_of(FootageJob)[name])
        command.add_argument(*flags, **settings)
    command.add_argument("result", metavar="RESULT", help="footage, or a result, whose job then sets the defaults")
    command.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _add_run(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("jobs", nargs="+", type=Path, metavar="JOB.json", help="a job, as --save-job writes it, or several")
    add("--chunk", metavar="A-B", help="render only these frames, counted from 1; also A..B, A-BxSTEP and commas")
    one_of = command.add_mutually_exclusive_group().add_argument
    one_of("--scheduler", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    one_of("--workers", type=int, metavar="N", help="run on a Dask cluster of this many local processes")
    one_of("--save-template", type=Path, metavar="FILE", help="write an Open Job Description template and stop")
    add("--progress", choices=("plain", "openjd"), default="plain", help="the form of progress lines (default: plain)")
    add("--events", type=Path, metavar="FILE", help="also append progress to this file, as JSON lines")


def _argument(declared: Option) -> tuple[list[str], dict[str, Any]]:
    """Return the flags of an option and its settings for argparse. Values stay text: the job converts them."""
    text = declared.help.replace("%", "%%")
    if declared.name == "source":
        return ["source"], {"metavar": declared.metavar, "help": text}
    flag = declared.name.replace("_", "-")
    settings: dict[str, Any] = {"dest": declared.name, "default": argparse.SUPPRESS, "help": text}
    if declared.methods:
        settings["help"] = f"{', '.join(declared.methods)}: {text}"
    if isinstance(declared.kind, Switch):
        if declared.default:
            return [f"--no-{flag}"], settings | {"action": "store_false", "help": f"do not {text}"}
        return [f"--{flag}"], settings | {"action": "store_true"}
    if isinstance(declared.kind, Locations):
        settings["action"] = "append"
    if not declared.required and declared.default is not None:
        settings["help"] += f" (default: {declared.default})"
    settings["metavar"] = "|".join(declared.kind.names) if isinstance(declared.kind, Choice) else declared.metavar
    return ["-o"] * (declared.name == "output") + [f"--{flag}"], settings | {"required": declared.required}
