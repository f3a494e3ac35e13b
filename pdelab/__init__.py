"""Convergence studies of finite-difference and finite-volume schemes.

The names in `__all__` are the public API; every submodule is private.
"""

from typing import TYPE_CHECKING, Any

from pdelab.errors import InputError
from pdelab.version import __version__

if TYPE_CHECKING:
    from pdelab.api import ExpectationError, Fields, analyze, fields, run, verify

__all__ = ["ExpectationError", "Fields", "InputError", "__version__", "analyze", "fields", "run", "verify"]


def __getattr__(name: str) -> Any:
    """The numerical libraries are loaded on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'pdelab' has no attribute '{name}'")
    from pdelab import api

    return getattr(api, name)
