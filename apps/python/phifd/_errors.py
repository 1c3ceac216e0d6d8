"""What phifd raises, and warns of."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The problem, a file or a plugin cannot be used as given."""

    __module__ = "phifd"


class NumericalError(RuntimeError):
    """The input was accepted, but no trustworthy solution came of it."""

    __module__ = "phifd"


class PhifdWarning(UserWarning):
    """A result may be far off, or the problem may not be the one that was meant."""

    __module__ = "phifd"


def warn(messages: Iterable[str]) -> None:
    """At the line that has called the caller."""
    for message in messages:
        warnings.warn(message.removeprefix("command line: "), PhifdWarning, stacklevel=3)
