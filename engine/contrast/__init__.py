"""Give a blend back the contrast that averaging took from it.

A mean of pictures that disagree is flatter than any of them, which is the dip of a cross-fade. So the contrast that
went in is measured in three bands, and each band of the blend is amplified, place by place, until it has as much.
Where the pictures agree, nothing changes. This is variance-preserving blending (Heitz and Neyret 2018), with the
correlation measured instead of assumed to be zero.
"""

from .measuring import Pieces, blend_statistics, brightness_of, contrast_of
from .restoring import PLAIN_TONE, crossfade, restore_contrast, shading_of, tone_between

__all__ = [
    "PLAIN_TONE",
    "Pieces",
    "blend_statistics",
    "brightness_of",
    "contrast_of",
    "crossfade",
    "restore_contrast",
    "shading_of",
    "tone_between",
]
