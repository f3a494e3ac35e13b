"""The result folder: its tables and run.json."""

import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pdelab.errors import Fault, InputError
from pdelab.findings import Finding, note
from pdelab.studies.execution.files import DRAFT, replace_files
from pdelab.studies.execution.identity import versions
from pdelab.studies.execution.store import Store
from pdelab.studies.results.outcome import LadderRows, Outcome
from pdelab.studies.results.table import Table

FORMAT = 1
MANIFEST = "run.json"
TABLES = ("errors.csv", "timings.csv", "optimum.csv", "orders.csv", "gci.csv", "differences.csv", "analysis.csv")
INDEX = "runs/index.json"  # apart from run.json, since its keys change with every version of the code
REPORT, STALE_REPORT = "report.html", "stale-report"
FIELDS = "fields"
_DESCRIPTION = ("command", "invocation", "title", "config", "swept", "probes")
_LOCK = ".pdelab.lock"
_WRITTEN = ".written.json"  # so that only pdelab's own figures and fields are ever replaced or removed

Say = Callable[[Finding], None]


def read_manifest(path: Path) -> dict[str, Any] | None:
    """A folder's run.json; None if pdelab did not write one there. A newer format is refused."""
    try:
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    if not (isinstance(manifest, dict) and isinstance(manifest.get("format"), int) and "versions" in manifest):
        return None
    if manifest["format"] > FORMAT:
        raise InputError(
            f"the folder has format {manifest['format']}, from a newer pdelab", "Upgrade pdelab", place=str(path)
        )
    return manifest


@contextmanager
def locked(path: Path, say: Say) -> Iterator[None]:
    """Make the folder, and hold it against other pdelab commands. The lock ends with its process."""
    lock = FileLock(path / _LOCK)
    try:
        path.mkdir(parents=True, exist_ok=True)
        try:
            with warnings.catch_warnings(action="ignore"):  # that a file system with no flock gets a plain lock file
                lock.acquire(timeout=0)
        except Timeout:
            say(note("waiting", f"waiting for another pdelab command to finish with {path}"))
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"cannot write there: {error.strerror}", "Choose another folder with --out", place=str(path)
        ) from None
    try:
        read_manifest(path)
        for draft in [*path.glob(f".*{DRAFT}"), *path.glob(f"*/.*{DRAFT}")]:
            draft.unlink(missing_ok=True)  # left by a command that was killed
        yield
    finally:
        lock.release()


def save(path: Path, outcome: Outcome, runs: Mapping[str, bytes], say: Say) -> None:
    """Write an outcome that was computed without the folder, and its stored runs."""
    with locked(path, say):
        for key, data in runs.items():
            Store(path).save(key, data)
        write_outcome(path, outcome, say)


def write_outcome(path: Path, outcome: Outcome, say: Say) -> None:
    """Replace the tables and run.json of a locked folder, and remove the tables that no longer apply."""
    earlier = (read_manifest(path) or {}).get("files", [])
    manifest = {
        "format": FORMAT,
        **{name: getattr(outcome, name) for name in _DESCRIPTION},
        "versions": versions(),
        "files": list(outcome.tables),
        "ladders": [
            {"name": each.name, "rows": len(each.rows), "against": each.against, "power": each.power}
            for each in outcome.series
        ],
        # Not among the ladders, where earlier readers of this format refuse a new key.
        "ladder_options": [each.options for each in outcome.series],
        "findings": [{"level": f.level, **asdict(f.fault)} for f in outcome.findings],
    }
    texts = {MANIFEST: json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"}
    texts |= {name: table.to_csv() for name, table in outcome.tables.items()}
    contents = {path / name: text.encode("utf-8", "replace") for name, text in texts.items()}

    changed = any(f.name != "timings.csv" and (not f.is_file() or f.read_bytes() != new) for f, new in contents.items())
    for file, content in contents.items():
        if not (file.name in earlier or (earlier and file.name == MANIFEST)):
            set_aside(file, content, say)
    if outcome.keys:
        (path / INDEX).parent.mkdir(exist_ok=True)
        contents[path / INDEX] = json.dumps(outcome.keys).encode()
    replace_files(contents, removed=[path / stale for stale in TABLES if stale in earlier and stale not in texts])

    if changed and earlier and (path / REPORT).exists():
        say(note(STALE_REPORT, f"{path / REPORT} shows earlier results", "Renew it with `pdelab report`"))
    if changed and earlier and (path / FIELDS / _WRITTEN).exists():
        say(note("stale-fields", f"{path / FIELDS} holds earlier solutions", "Renew them with `pdelab export`"))


def write_own(out: Path, folder: str, contents: Mapping[str, bytes], say: Say, keeps_earlier: bool = False) -> None:
    """Write files by their names under `out`. Those that were written into `folder` before go, unless they are kept."""
    (out / folder).mkdir(exist_ok=True)
    record = out / folder / _WRITTEN
    try:
        earlier = set(map(str, json.loads(record.read_bytes())))
    except (OSError, ValueError, TypeError):
        earlier = set()
    for name in contents.keys() - earlier:
        set_aside(out / name, contents[name], say)
    kept = sorted({*contents, *earlier} if keeps_earlier else contents)
    stale = [path for path in (out / folder).iterdir() if f"{folder}/{path.name}" in earlier.difference(kept)]
    files = {out / name: data for name, data in contents.items()}
    replace_files(files | {record: json.dumps(kept).encode()}, removed=stale)


def set_aside(file: Path, content: bytes, say: Say) -> None:
    """Keep a file that has the name of one of pdelab's, but that pdelab has no record of writing."""
    if file.is_file() and file.read_bytes() != content:
        spare = next(name for k in count() if not (name := file.with_name(f"{file.name}.bak{k or ''}")).exists())
        file.rename(spare)
        say(note("kept", f"{file} was not written by pdelab, and is kept as {spare.name}"))


def read_outcome(path: Path) -> tuple[Outcome, dict[str, str]]:
    """The outcome in a folder, and the versions that made it."""
    manifest = read_manifest(path)
    if manifest is None:
        cause = f"this is not a result folder: it has no readable {MANIFEST}"
        raise InputError(cause, "Give the folder that `pdelab run` wrote", place=str(path))
    try:
        tables = {
            name: Table.from_csv(path / name) for name in TABLES if name in manifest["files"] and (path / name).exists()
        }
        series = _read_ladders(manifest, tables[manifest["files"][0]]) if manifest["ladders"] else []
        if "differences.csv" in tables:
            for row, more in zip(tables["errors.csv"].rows, tables["differences.csv"].rows, strict=True):
                row |= more
        findings = [Finding(each.pop("level"), "stored", Fault(**each)) for each in manifest["findings"]]
        described = {name: manifest[name] for name in _DESCRIPTION}
        outcome = Outcome(tables=tables, findings=findings, series=series, keys=_read_index(path), **described)
        return outcome, manifest["versions"]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, StopIteration):
        raise InputError(f"the tables do not match {MANIFEST}", "Run the study again", place=str(path)) from None


def _read_ladders(manifest: Mapping[str, Any], table: Table) -> list[LadderRows]:
    """The rows of a folder's first table, divided among its ladders."""
    rows, ladders = iter(table.rows), []
    for k, entry in enumerate(manifest["ladders"]):
        ladder = LadderRows(**entry | {"rows": [next(rows) for _ in range(entry["rows"])]})
        if "ladder_options" in manifest:
            ladder.options = manifest["ladder_options"][k]
        elif ladder.rows and "scheme" in ladder.rows[0]:  # an older folder has them only in the name
            ladder.options = ladder.name.partition(f"{ladder.rows[0]['scheme']} (")[2].removesuffix(")")
        ladders.append(ladder)
    return ladders


def _read_index(path: Path) -> list[str]:
    try:
        return [key for key in json.loads((path / INDEX).read_bytes()) if key.isalnum()]
    except (OSError, ValueError, TypeError, AttributeError):
        return []
