"""Train the two-stream method's dynamics stream for optical flow, on generated motion, and save its weights.

python -m tools.train_dynamics [--steps N] [-o FILE]
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from engine.methods.two_stream.dynamics import WEIGHTS, WEIGHTS_VERSION, DynamicsStream
from engine.runtime.neural import fast_dtype
from tools.generated_motion import GeneratedMotion

TRAINING_SEED = 0
_BATCH = 8
_RATE = 2e-3
# Until each share of the steps, the flow is decoded at pixels this far apart: all of them cost twenty times as much.
_STRIDES = {0.75: 8, 0.98: 4, 1.0: 1}


def start_from_oriented_filters(stream: DynamicsStream) -> None:
    """Set the first two layers to a hand-made energy model, which spares the training most of its steps."""
    down, across = np.mgrid[-5:6, -5:6]
    filters = []
    for index, (wavelength, shift) in enumerate(product((4.5, 8.0), (0, 0.25, 0.5, 0.75))):
        for angle in (np.arange(4) + index // 4 / 2) * np.pi / 4:
            phase = (across * np.cos(angle) + down * np.sin(angle)) / wavelength
            window = np.exp(-(across**2 + down**2) / (2 * (0.35 * wavelength) ** 2))
            pair = window * np.sin(2 * np.pi * np.stack([phase, phase - shift]))
            filters.append(pair / np.linalg.norm(pair))
    with torch.no_grad():
        stream.filters.weight.copy_(torch.from_numpy(np.stack(filters)))
        stream.combine.weight.mul_(0.5).add_(torch.eye(32).repeat(2, 1)[..., None, None])


def endpoint_error(stream: DynamicsStream, frames: Tensor, flow: Tensor, stride: int) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=fast_dtype(torch.device("cpu")) == torch.bfloat16):
        found = stream.flow(frames, stride=stride)
    return ((found.float() - functional.avg_pool2d(flow, stride)).square().sum(dim=1) + 1e-6).sqrt().mean()


def train(steps: int) -> DynamicsStream:
    torch.manual_seed(TRAINING_SEED)
    stream, motion = DynamicsStream(), GeneratedMotion(TRAINING_SEED)
    start_from_oriented_filters(stream)
    optimiser = torch.optim.Adam(stream.parameters(), _RATE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.05, anneal_strategy="linear")
    errors = []
    for step in range(1, steps + 1):
        stride = next(stride for share, stride in _STRIDES.items() if step <= share * steps)
        frames, flow = map(torch.from_numpy, motion.batch(_BATCH if stride > 1 else _BATCH // 2))
        error = endpoint_error(stream, frames, flow, stride)
        optimiser.zero_grad()
        torch.autograd.backward(error)
        torch.nn.utils.clip_grad_norm_(stream.parameters(), 5.0)
        optimiser.step()
        schedule.step()
        with torch.no_grad():
            # A filter that answered to plain brightness would let appearance into the stream.
            stream.filters.weight -= stream.filters.weight.mean(dim=(1, 2, 3), keepdim=True)
        errors.append(error.item())
        if step % 100 == 0:
            print(f"step {step}: endpoint error {np.mean(errors[-100:]):.3f}", flush=True)
    return stream


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the dynamics stream on generated motion.")
    parser.add_argument("--steps", type=int, default=1200)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS, metavar="FILE")
    arguments = parser.parse_args()
    weights = {name: value.half().numpy() for name, value in train(arguments.steps).state_dict().items()}
    np.savez_compressed(arguments.output, allow_pickle=False, version=WEIGHTS_VERSION, **weights)


if __name__ == "__main__":
    main()
