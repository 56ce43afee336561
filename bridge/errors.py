"""The errors that users meet. Their messages name the cause and the remedy."""

import difflib
from collections.abc import Iterable

# "fsp" is this like "fps", and "size" is not this like "stabilize".
_LEAST_LIKENESS = 0.65


class TideloomError(Exception):
    """The work failed for a reason that the message explains."""


class InputError(TideloomError):
    """A mistake in the input or the options. The command line exits with 2."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` may be a slip for, in any letter case."""
    spellings = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(word.lower(), spellings, n=1, cutoff=_LEAST_LIKENESS)
    return spellings[matches[0]] if matches else None
