"""VGG-19 from a torchvision checkpoint that the user names, or asks to have downloaded."""

import hashlib
import http.client
import urllib.request
import uuid
from pathlib import Path
from typing import BinaryIO

import torch
from torch import Tensor

from bridge.errors import InputError, TideloomError

from ...runtime.progress import Progress
from .appearance import VGG_BLOCKS, Vgg19

# torchvision's VGG19_Weights.IMAGENET1K_V1.
URL = "https://download.pytorch.org/models/vgg19-dcbb9e9d.pth"
SHA256 = "dcbb9e9dad569fff7a846263a77324fc34978fea2bfb039c012d710e1776ae44"
BYTES = 574_673_361

_CHUNK = 1 << 18
_TIMEOUT_SECONDS = 30


def load(path: Path) -> Vgg19:
    """Read the convolutions up to pool4. The file is read as weights only, so nothing in it is run."""
    if not path.is_file():
        raise InputError(f"There is no file {path}: check the path, or add --download-vgg19 to fetch VGG-19 there.")
    refusal = InputError(f"{path} is not a torchvision VGG-19 checkpoint: name {Path(URL).name}, or a file like it.")
    try:
        state = torch.load(path, "cpu", weights_only=True)
    except Exception as error:  # Unpickling some other file can raise nearly anything.
        raise refusal from error
    convolutions = []
    for name, shape in layout().items():
        weight, bias = (state.get(f"{name}.{part}") if isinstance(state, dict) else None for part in ("weight", "bias"))
        if not (isinstance(weight, Tensor) and isinstance(bias, Tensor)):
            raise refusal
        if (weight.shape, bias.shape) != (shape, shape[:1]) or not (weight.sum() + bias.sum()).isfinite():
            raise refusal
        convolutions.append((weight.detach().float(), bias.detach().float()))
    return Vgg19(convolutions)


def layout() -> dict[str, tuple[int, ...]]:
    """Return torchvision's name for each convolution and the shape of its weight. It numbers ReLUs and pools too."""
    shapes: dict[str, tuple[int, ...]] = {}
    inputs = 3
    for block, count in enumerate(VGG_BLOCKS):
        for _ in range(count):
            shapes[f"features.{2 * len(shapes) + block}"] = (64 << block, inputs, 3, 3)
            inputs = 64 << block
    return shapes


def downloaded(path: Path | None, progress: Progress) -> Path:
    """Return the checkpoint's path, fetching it if it is not there. By default, that is where torchvision keeps it."""
    path = path or Path(torch.hub.get_dir()) / "checkpoints" / Path(URL).name
    if path.exists():
        return path
    progress.announce(f"Downloading VGG-19 ({BYTES / 1e6:.0f} MB) to {path}.")
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = partial.open("wb")
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): name another place with --vgg19.") from error
    try:
        with file:
            checksum = _fetch(file, progress)
        if checksum != SHA256:
            raise TideloomError("The download of VGG-19 has the wrong checksum and was discarded: try again.")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def _fetch(file: BinaryIO, progress: Progress) -> str:
    """Copy the checkpoint into a file and return its checksum."""
    digest = hashlib.sha256()
    try:
        with urllib.request.urlopen(URL, timeout=_TIMEOUT_SECONDS) as response:
            while file.tell() <= BYTES and (chunk := response.read1(_CHUNK)):
                file.write(chunk)
                digest.update(chunk)
                progress.update(min(1.0, file.tell() / BYTES))
    except (OSError, http.client.HTTPException) as error:
        raise TideloomError(
            f"Cannot download {URL} ({error}): fetch it another way and name it with --vgg19."
        ) from error
    return digest.hexdigest()
