"""Two-stream synthesis (Tesfaldet 2018): pixels whose statistics in two networks match the footage's.

The paper is in appearance.py, dynamics.py, statistics.py, loss.py, descent.py and synthesis.py. Those import torch,
and only solving imports them.
"""

from .texture import synth
from .transfer import animate

__all__ = ["animate", "synth"]
