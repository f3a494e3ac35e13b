"""Replace a set of files together: a reader, or a crash, sees each old file or the new one, never a part."""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

DRAFT = ".pdelab-draft"


def replace_files(contents: Mapping[Path, bytes], durable: bool = True, removed: Collection[Path] = ()) -> None:
    """Write some files and remove others, or else change none.

    All are written before any is replaced, so a full disk leaves the old set whole. Windows refuses to replace a file
    that another program has open, and then those that were already replaced are put back.
    """
    drafts = {path: _beside(path, "new") for path in contents}
    changed: dict[Path, Path | None] = {}  # with a spare of what each held
    spares = {path: _beside(path, "old") for path in [*contents, *removed] if path.is_file()}
    try:
        for path, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(contents[path])
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for path in [*contents, *removed]:
            if path in spares:
                spares[path].write_bytes(path.read_bytes())
            if path in drafts:
                drafts[path].replace(path)
            else:
                path.unlink(missing_ok=True)
            changed[path] = spares.get(path)
    except BaseException as error:
        _put_back(changed)
        if isinstance(error, OSError):
            error.filename = str(path)
        raise
    finally:
        for temporary in [*drafts.values(), *spares.values()]:
            temporary.unlink(missing_ok=True)


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{role}{DRAFT}")


def _put_back(changed: Mapping[Path, Path | None]) -> None:
    for path, spare in changed.items():
        with suppress(OSError):
            if spare:
                spare.replace(path)
            else:
                path.unlink(missing_ok=True)
