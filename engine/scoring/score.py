"""What `score` reports. Nothing here needs the numerical libraries, so that importing `engine` stays quick."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Score:
    """How like its source a result is, and how well it joins up.

    criterion: the Texture Qualitative Criterion, `structure` plus `statistics`. 0 is the source itself.
    structure: how far patches of each are from the nearest in the other.
    statistics: how far apart the histograms of 48 filters are.
    space_time_criterion, space_time_structure, space_time_statistics: the same on short runs of frames, which sees
        motion. None if either is a still.
    seams: for each of "loop", "tile_x" and "tile_y" that was measured, ratios that are 1 in unbroken footage:
        "jump" is higher for a cut at the wrap, "stall" lower for a repeat or a mirror there, "worst" higher for a cut
        anywhere, and the loop's "fade" lower for a cross-fade anywhere.
    """

    criterion: float
    structure: float
    statistics: float
    space_time_criterion: float | None
    space_time_structure: float | None
    space_time_statistics: float | None
    seams: dict[str, dict[str, float]]
