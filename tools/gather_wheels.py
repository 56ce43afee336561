"""Download the engine's libraries for a computer that has no network. The add-on sets up from the folder.

python -m tools.gather_wheels windows-x64 --python 3.11 [--neural] [-o FOLDER]
"""

import argparse
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from bridge.environment import requirements
from bridge.process import ROOT


@dataclass(frozen=True)
class Platform:
    """What it calls itself in environment markers, and the tags of the wheels that run on it."""

    sys_platform: str
    platform_machine: str
    tags: tuple[str, ...]


def _linux(machine: str) -> Platform:
    # Blender needs glibc 2.28. pip does not take a tag to include those of older ones.
    names = ("manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 29)))
    return Platform("linux", machine, tuple(f"{name}_{machine}" for name in names))


PLATFORMS = {
    "linux-x64": _linux("x86_64"),
    "linux-arm64": _linux("aarch64"),
    "windows-x64": Platform("win32", "AMD64", ("win_amd64",)),
    "macos-arm64": Platform("darwin", "arm64", ("macosx_14_0_arm64",)),
    "macos-x64": Platform("darwin", "x86_64", ("macosx_12_0_x86_64",)),
}


def wanted(platform: Platform, *, neural: bool) -> list[str]:
    """Return the requirements that hold on a platform. pip would judge their markers by this computer."""
    chosen = []
    for requirement, _, marker in (line.partition(";") for line in requirements(neural=neural)):
        clauses = [re.fullmatch(r"\s*(\w+) == '(\w+)'\s*", clause) for clause in marker.split(" and ") if clause]
        if not all(clauses):
            sys.exit(f"The marker of {requirement} is more than tests of equality: teach this command to read it.")
        if all(getattr(platform, clause[1]) == clause[2] for clause in clauses if clause):
            chosen.append(requirement)
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description="Download the engine's libraries for a computer without a network.")
    parser.add_argument("platform", choices=PLATFORMS)
    parser.add_argument("--python", default="3.11", help="Blender's: 3.11 (the default) up to 5.0, and then 3.13")
    parser.add_argument("--neural", action="store_true", help="include PyTorch")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="default: dist/wheels-PLATFORM-PYTHON")
    given = parser.parse_args()
    platform, folder = (
        PLATFORMS[given.platform],
        given.output or ROOT / "dist" / f"wheels-{given.platform}-{given.python}",
    )
    if given.neural and (platform.sys_platform == "linux") != (sys.platform == "linux"):
        parser.error(
            "PyTorch needs other libraries on Linux, which pip chooses by this computer: gather on that system"
        )
    flags = ["--only-binary=:all:", f"--python-version={given.python}", *(f"--platform={tag}" for tag in platform.tags)]
    command = [sys.executable, "-m", "pip", "download", "--dest", str(folder), *flags]
    if code := subprocess.run([*command, *wanted(platform, neural=given.neural)], check=False).returncode:
        sys.exit(code)
    print(f"Copy {folder} to that computer, pick it as Wheels in the add-on's preferences, and press Set Up Engine.")


if __name__ == "__main__":
    main()
