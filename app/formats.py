"""The released name of `rruc.formats`."""

from rruc.formats import *  # noqa: F403
from rruc.formats import __all__ as __all__
