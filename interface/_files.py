"""Files written so that nothing is lost: none replaced unasked, and none left half written."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .theory import InputError

Content = bytes | Callable[[Path], object]  # Or a function that writes to the path it is given.


def require_writable(
    folder: Path, names: Iterable[str], force: bool, option: str = "--out"
) -> None:
    """Called before a run, so that a long one is not lost to a bad path."""
    with _explained(folder):
        for file in (folder / name for name in names):
            if file.is_dir() or file.name == "..":
                raise InputError(f"{file} is a folder; choose another {option}")
            if os.path.lexists(file) and not force:
                raise InputError(f"{file} exists; add --force to replace it, or change {option}")
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder; choose another {option}")
        with tempfile.TemporaryFile(dir=nearest):
            pass


def write_files(folder: Path, contents: Mapping[str, Content]) -> list[Path]:
    """No file is replaced until all are written, so a full disk leaves the old ones whole."""
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            for name, content in contents.items():
                if isinstance(content, bytes):
                    Path(scratch, name).write_bytes(content)
                else:
                    content(Path(scratch, name))
            return [Path(scratch, name).replace(folder / name) for name in contents]


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
