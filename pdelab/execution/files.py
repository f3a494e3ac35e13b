"""Replace files atomically: a reader, or a crash, sees the old file or the new one, never a part."""

import os
from collections.abc import Mapping
from pathlib import Path

DRAFT = ".pdelab-draft"


def replace_files(contents: Mapping[Path, bytes], durable: bool = True) -> None:
    """All are written before any is replaced, so a full disk leaves the old set whole."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}{DRAFT}") for path in contents}
    try:
        for path, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(contents[path])
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except BaseException as error:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
        if isinstance(error, OSError):
            error.filename = str(path)
        raise
