"""Installing wheels with pip: its progress in bytes, and why it failed."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .errors import TideloomError
from .events import Event
from .process import Interpreter, Process, scratch_folder
from .work import Work

DISK_FULL = "The disk is full: free 1 GB for Blender's extensions and for temporary files, or more for PyTorch."
_OR_WHEELS = "or set up from a folder of Wheels."
# pip cannot say beforehand how much it will download. This is usual, and brings the bar four fifths of the way.
_USUAL_BYTES = 200e6
_DOWNLOAD = re.compile(r"Downloading (?:\S*/)?(\w+)-\S+\.whl(?: \(([\d.]+) (bytes|kB|MB|GB)\))?$")
_UNITS = {"bytes": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9}
# What pip says of a request that failed, and what that means. Each may also match those after it.
_NETWORK_FAULTS = {
    r"ProxyError|\b407 Client|Tunnel connection failed|SOCKS": (
        f"The proxy does not let the download through: check HTTPS_PROXY and its password, {_OR_WHEELS}"
    ),
    r"SSLError|CERTIFICATE_VERIFY|ssl certificate": (
        f"The package index's certificate is not trusted: check the clock, set PIP_CERT to your network's, {_OR_WHEELS}"
    ),
    r"\b(40[13]|429|451) Client Error|HTTP error (40[13]|429|451)": (
        f"The package index refused the download (HTTP {{}}): ask whoever runs your network for access, {_OR_WHEELS}"
    ),
    r"\b(5\d\d) Server Error|too many (5\d\d) error|HTTP error (5\d\d)": (
        f"The package index is out of order (HTTP {{}}): try again later, {_OR_WHEELS}"
    ),
    r"connection broken|connection error|ConnectionError|timed out": (
        f"The package index cannot be reached: check the connection, {_OR_WHEELS}"
    ),
}


def install(interpreter: Interpreter, wanted: list[str], wheels: Path | None) -> Work[None]:
    """Install wheels that meet `wanted`, from the package index or else from a folder alone."""
    flags = ["--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--progress-bar=off"]
    flags += ["--no-index", "--find-links", wheels.absolute().as_uri()] if wheels else []
    yield Event("progress", "Finding the libraries")
    with scratch_folder() as scratch:
        # Only its log says that the index refused.
        log = Path(scratch) / "log.txt"
        with interpreter.start("-m", "pip", "install", *flags, "--log", log, *wanted, TMPDIR=scratch) as pip:
            if (yield from pip.watch(_progress(pip, Path(scratch)))):
                print(*pip.output, sep="\n", file=sys.stderr)
                raise TideloomError(_why(pip, log.read_text("utf-8", "replace") if log.exists() else "", wheels))


def last_line(process: Process) -> str:
    return (process.output or [f"code {process.code}"])[-1].removeprefix("ERROR: ").rstrip(".")[:200]


def _why(pip: Process, log: str, wheels: Path | None) -> str:
    said = "\n".join(pip.output)
    if re.search(r"No space left|Errno (28|122)\b|WinError 112|quota exceeded", said):
        return DISK_FULL
    if "Windows Long Path" in said:
        return "A library's paths are too long: enable long paths in Windows, or name an interpreter in a short folder."
    missing = re.search(r"No matching distribution found for ([\w.-]+)", said)
    # After any failed request, pip's last words blame the package.
    failed = re.findall(r"Could not fetch URL .*", log)
    if missing:
        page = f"/{re.sub(r'[-_.]+', '-', missing[1]).lower()}/"
        evidence = [line for line in failed if page in line]
    else:
        evidence = [line for line in pip.output if not line.startswith("WARNING")]
    for pattern, sentence in _NETWORK_FAULTS.items():
        if found := re.search(pattern, "\n".join(evidence)):
            return sentence.format(*filter(None, found.groups()))
    if missing and wheels:
        python = "{}.{}".format(*sys.version_info)
        return (
            f"{wheels} has no wheel of {missing[1]} for this system and Python {python}: gather them again for those."
        )
    if missing:
        remedy = "untick Include PyTorch" if missing[1] == "torch" else "name an interpreter that has the libraries"
        return f"There is no wheel of {missing[1]} for this system and Python: {remedy}."
    return f"Cannot install the engine's libraries ({last_line(pip)}): try again, or name an interpreter."


def _progress(pip: Process, scratch: Path) -> Callable[[], list[Event]]:
    """Return a source of events. The pip of older Blenders reports no bytes, so they are counted on the disk."""
    last = Event("progress", "Finding the libraries")

    def poll() -> list[Event]:
        nonlocal last
        before, downloads = last, [found for line in pip.output if (found := _DOWNLOAD.match(line))]
        if any(line.startswith("Installing collected") for line in pip.output):
            last = Event("progress", "Installing the libraries", max(last.fraction, 0.9))
        elif downloads:
            *done, size = (float(each[2] or 0) * _UNITS.get(each[3], 0) for each in downloads)
            arrived = _arrived(scratch, name := downloads[-1][1])
            fraction = max(last.fraction, 1 - 0.2 ** ((sum(done) + arrived) / _USUAL_BYTES))
            whole = f" of {size / 1e6:.1f}" * bool(size)
            last = Event("progress", f"Downloading {name}: {arrived / 1e6:.1f}{whole} MB", fraction)
        return [last] * (last.message != before.message)

    return poll


def _arrived(scratch: Path, name: str) -> int:
    with suppress(OSError):
        return sum(path.stat().st_size for path in scratch.glob(f"pip-unpack-*/{name}-*.whl"))
    return 0
