"""The name under which `tests/released` finds the fingerprint of a job's files."""

from ..runner.inputs import Inputs

__all__ = ["Inputs"]
