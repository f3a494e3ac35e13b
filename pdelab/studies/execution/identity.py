"""Which code this is. It is asked of remote workers, so it imports nothing heavy."""

import hashlib
import platform
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

_PACKAGE = import_module("pdelab")  # whose __version__ is the public one


@cache
def versions() -> dict[str, str]:
    """The versions of pdelab, of Python, and of the installed libraries that can change a number."""
    found = {"pdelab": _PACKAGE.__version__, "python": platform.python_version()}
    for library in ("numpy", "scipy", "sympy", "numba"):
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


@cache
def code_identity() -> str:
    """The version and a hash of the source, so that an edited checkout is not taken for its release."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{_PACKAGE.__version__}+{digest.hexdigest()[:12]}"


def identity() -> dict[str, str]:
    """What must be the same for a stored run to be reused."""
    return versions() | {"pdelab": code_identity()}
