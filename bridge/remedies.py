"""Fitting a shared error message to one command, by dropping the remedies that name an option which it lacks."""

import re
from collections.abc import Collection

from .jobs import JOB_TYPES
from .options import options_of

# A flag, unless it follows the name of the command that it belongs to.
_FLAG = re.compile("".join(rf"(?<!\b{task} )" for task in JOB_TYPES) + r"(?<!\S)--(?:no-)?([a-z][a-z0-9-]*)")


def flags_in(message: str) -> set[str]:
    """Return the options that a message names as its own command's."""
    known = {name for job_type in JOB_TYPES.values() for name in options_of(job_type)}
    return {name.replace("-", "_") for name in _FLAG.findall(message)} & known


def for_command(message: str, command: str, options: Collection[str]) -> str:
    """Return "cause: remedy, or remedy." without the remedies that need an option which the command lacks."""
    cause, colon, remedies = message.rpartition(": ")
    if not colon or flags_in(remedies) <= {*options}:
        return message
    verb, kept = remedies.partition(" ")[0], []
    for remedy in re.split(r",? or (?=(?!--)|(?<=, or ))", remedies.removesuffix(".")):
        # In "a smaller --length or --size", the flags share what leads up to them.
        lead, *flags = re.split(r"(?:(?<= )|^)(?=--)", remedy, maxsplit=1)
        choices = [each for each in "".join(flags).split(" or ") if flags_in(each) <= {*options}]
        if choices:
            kept.append(lead + " or ".join(choices))
    if not kept:
        return f"{cause}: see tideloom {command} --help."
    is_bare = kept[0].startswith(("--", "a ", "another ", "fewer "))
    return f"{cause}: {f'{verb} ' * is_bare}{', or '.join(kept)}."
