"""A run's tables as CSV files in a folder."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ._summaries import run_settings, to_json
from .stochastic._run import TABLES, Run
from .theory import InputError

_SETTINGS = "settings.json"
_FILES = [*(f"{table}.csv" for table in TABLES), _SETTINGS]


def require_writable(folder: Path, force: bool) -> None:
    """Called before the run, so that a long one is not lost to a bad path."""
    with _explained(folder):
        for file in (folder / name for name in _FILES):
            if file.is_dir():
                raise InputError(f"{file} is a folder; choose another --out")
            if file.exists() and not force:
                raise InputError(f"{file} exists; add --force to replace it, or change --out")
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder; choose another --out")
        with tempfile.TemporaryFile(dir=nearest):
            pass


def write_tables(run: Run, folder: Path) -> list[Path]:
    """No file is replaced until all are written, so a full disk leaves the old ones whole."""
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            for table in TABLES:
                run.to_frame(table).to_csv(Path(scratch, f"{table}.csv"), index=False)
            Path(scratch, _SETTINGS).write_text(to_json(run_settings(run)) + "\n")
            return [Path(scratch, name).replace(folder / name) for name in _FILES]


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
