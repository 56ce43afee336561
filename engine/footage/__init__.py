"""Reading and preparing footage: `load` gives a Clip in memory, and `open_frames` a FrameReader of one on disk."""

from .frame_reader import FrameReader, open_frames
from .loading import load

__all__ = ["FrameReader", "load", "open_frames"]
