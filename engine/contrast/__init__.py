"""Give a blend back the contrast that averaging took from it.

A mean of pictures that disagree is flatter than any of them, which is the dip of a cross-fade. So the contrast that
went in is measured in three bands, and each band of the blend is amplified, place by place, until it has as much.
Where the pictures agree, nothing changes. This is variance-preserving blending (Heitz and Neyret 2018), with the
correlation measured instead of assumed to be zero.
"""

from .blends import Pieces, contrast_of_pieces
from .measuring import brightness_of, contrast_of
from .restoring import crossfade, restore_contrast

__all__ = ["Pieces", "brightness_of", "contrast_of", "contrast_of_pieces", "crossfade", "restore_contrast"]
