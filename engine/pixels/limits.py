"""What tasks and methods ask of footage, and of a result's shape."""

from bridge.errors import InputError

from .clip import LARGEST_FRAME, Shape

# Four seconds at 24 frames a second.
DEFAULT_LENGTH = 96
# Below these, patches have no room to overlap and nowhere else to come from.
FEWEST_FRAMES = 8
SMALLEST_SIDE = 16
# Solving takes about a byte and a half for each pixel of the result.
MOST_PIXELS = 1 << 33


def check_footage(shape: Shape, *, moving: bool, remedy: str = "use more frames") -> None:
    count, height, width = shape
    if moving and count < FEWEST_FRAMES:
        raise InputError(f"Motion needs at least {FEWEST_FRAMES} frames and the footage has {count}: {remedy}.")
    if min(height, width) < SMALLEST_SIDE:
        raise InputError(
            f"The footage is {width}x{height} and needs {SMALLEST_SIDE} pixels on each side: "
            "use a larger --crop or --scale."
        )


def check_result(length: int, size: tuple[int, ...], flag: str = "--size") -> None:
    """Refuse a result, of this width and height, that is past the limits. `flag` sets that size."""
    width, height = size
    if width * height > LARGEST_FRAME:
        raise InputError(f"{width}x{height} is over the limit of 8192x8192 pixels a frame: use a smaller {flag}.")
    if length * width * height > MOST_PIXELS:
        raise InputError(
            f"{length} frames of {width}x{height} are over the limit of {MOST_PIXELS // (width * height)} "
            f"at that size: use a smaller --length or {flag}."
        )
