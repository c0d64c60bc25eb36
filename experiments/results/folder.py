"""A result's folder. This module alone claims it, and stages, stamps and removes its files."""

import errno
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import count
from pathlib import Path

from experiments.results.records import FORMAT_VERSION, checksum, read_record, write_record
from experiments.results.result import Result
from plant.errors import InputError

JOURNAL, REPORT, LATEX = "journal.jsonl", "report.html", "tables.tex"
SERIES_FILE = re.compile(r"\w[\w.+-]*\.nc")

_LOCK = ".windmpc.lock"
_LEFT_BY_A_KILL = re.compile(r"\.windmpc-\w{8}|\.[0-9a-f]{32}\.partial.*")


@dataclass(frozen=True)
class Layout:
    """The files of one kind of result. Names are separated by spaces, and may hold a ``*``."""

    kind: str
    record: str
    """The JSON file that carries the stamp. A folder has it only while the other files belong to it."""
    files: str = ""
    """Beside the record, apart from the series that the record lists under ``files``."""
    figures: str = ""
    """In figures/, without .svg."""
    sheets: str = ""
    """In csv/, without .csv."""


@contextmanager
def claim(folder: str | Path | None, force: bool = False) -> Iterator[None]:
    """Hold a folder against every other run, and clear what a killed one left in it. None claims nothing."""
    if folder is None:
        yield
        return
    folder = Path(folder)
    lineage = (folder, *folder.absolute().parents)
    new = [path for path in lineage if not os.path.exists(path)]
    if not (nearest := lineage[len(new)]).is_dir():
        raise InputError(f"{nearest} is a file, so results cannot go in {folder}. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not writable. Choose another --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder / _LOCK):
            if not force and any(not path.name.startswith(".") for path in folder.iterdir()):
                raise InputError(
                    f"{folder} already holds files. Choose another --out, or overwrite with --force."
                )
            for path in [*folder.glob(".*"), *folder.glob("figures/.*"), *folder.glob("csv/.*")]:
                if _LEFT_BY_A_KILL.fullmatch(path.name):
                    shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()
            yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            remedy = "Make room, or choose another --out."
            raise OSError(error.errno, f"{folder} cannot be written: {error.strerror}. {remedy}") from error
        raise
    finally:
        _remove_empty(*new)


@contextmanager
def new_folder(out: Path | None, name: str, force: bool) -> Iterator[Path]:
    """``out``, or else the first of results/NAME, results/NAME-2, ... that no other run has taken."""
    stem, parent = Path(name).stem or "result", Path("results")
    if out is not None or force or parent.is_file():
        yield out or parent / stem
        return
    made = [] if parent.exists() else [parent]
    for number in count(1):
        folder = parent / (stem if number == 1 else f"{stem}-{number}")
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            break
    try:
        yield folder
    finally:
        _remove_empty(folder, *made)


def store(result: Result, folder: Path, layouts: Sequence[Layout], keep_exports: bool = False) -> None:
    """Put a result in a claimed folder. It is staged whole first, so a full disk spares the earlier one.

    An earlier result goes if it is of the same kind or shares a file name. The user's own files stay.
    """
    layout = next(each for each in layouts if each.kind == result.kind)
    stamp: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "kind": layout.kind,
        "package_version": version("windmpc"),
    }
    with tempfile.TemporaryDirectory(prefix=".windmpc-", dir=folder) as name:
        stage = Path(name)
        record = result.write(stage)
        files = sorted(path.name for path in stage.iterdir())
        earlier = _stored(folder, layouts)
        replaced = [each for each in earlier if {*files, layout.record} & {each.record, *each.files.split()}]
        if beside := [each for each in earlier if each not in replaced]:
            stamp["sequence"] = 1 + max(_sequence(folder / each.record) for each in beside)
        for file in {*files} & {each.record for each in layouts}:  # one that stands in for another kind's
            write_record(stage / file, stamp | read_record(stage / file))
        sums = {file: checksum(stage / file) for file in files}
        write_record(stage / layout.record, {**stamp, **record, **stamp, "checksums": sums})
        for each in replaced:
            _remove(folder, each, keep_exports)
        if replaced or (earlier and layout.figures):  # with no result, a page of this name is the user's
            (folder / REPORT).unlink(missing_ok=True)
        if all(JOURNAL not in each.files for each in [layout, *beside]):
            # Its study would otherwise resume here, and overwrite this result unasked.
            (folder / JOURNAL).unlink(missing_ok=True)
        for file in [*files, layout.record]:
            os.replace(stage / file, folder / file)


def find_layout(folder: Path, layouts: Sequence[Layout]) -> Layout:
    """That of the result in a folder. Of several, the one with a report that was stored last."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that --out named.")
    if not (stored := _stored(folder, layouts)):
        names = " or ".join(each.record for each in layouts)
        raise InputError(
            f"{folder} holds no finished result: it has no {names}. Give the folder that --out named."
        )

    def age(layout: Layout) -> tuple[bool, int, int]:
        path = folder / layout.record  # the first release wrote no sequence, which leaves the file's time
        return bool(layout.figures), _sequence(path), path.stat().st_mtime_ns

    latest = max(stored, key=age)
    kind = read_record(folder / latest.record).get("kind", latest.kind)
    if found := next((each for each in layouts if each.kind == kind), None):
        return found
    known = ", ".join(each.kind for each in layouts)
    raise InputError(
        f"{folder / latest.record}: kind is {kind!r}, but this windmpc draws {known}. Upgrade it."
    )


def series_files(folder: Path, record: str = "summary.json") -> set[str]:
    """The files that a record names. Anything but a plain NetCDF name in the folder is ignored."""
    files = _entry(folder / record, "files")
    names = files.values() if isinstance(files, dict) else ()
    return {name for name in names if isinstance(name, str) and SERIES_FILE.fullmatch(name)}


def _entry(path: Path, key: str) -> object:
    with suppress(InputError):  # a damaged result can still be replaced
        return read_record(path).get(key)
    return None


def _sequence(path: Path) -> int:
    return number if isinstance(number := _entry(path, "sequence"), int) else 0


def _stored(folder: Path, layouts: Sequence[Layout]) -> list[Layout]:
    return [layout for layout in layouts if (folder / layout.record).is_file()]


def _remove(folder: Path, layout: Layout, keep_exports: bool) -> None:
    series = series_files(folder, layout.record)
    sheets = [
        *layout.sheets.split(),
        *(f"{name[:-3]}-{part}" for name in series for part in ("series", "steps")),
    ]
    patterns = [layout.record, *series, *(name for name in layout.files.split() if name != JOURNAL)]
    patterns += [f"figures/{name}.svg" for name in layout.figures.split()]
    patterns += [f"csv/{name}.csv" for name in sheets if not keep_exports]
    patterns += [LATEX] * (not keep_exports)
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            path.unlink()
    _remove_empty(folder / "figures", folder / "csv")


def _remove_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system releases the lock when the process ends, so a crash blocks nobody."""
    with path.open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(file.fileno()), path.stat()):  # its holder has just removed it
                raise BlockingIOError
        except (BlockingIOError, PermissionError, FileNotFoundError):
            raise InputError(
                f"Another windmpc is working in {path.parent}. Wait for it, or choose another --out."
            ) from None
        try:
            yield
        finally:
            if sys.platform == "win32":  # it removes no open file
                file.close()
            with suppress(OSError):
                path.unlink()
