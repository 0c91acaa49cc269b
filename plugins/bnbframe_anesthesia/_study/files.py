"""Where the files of a study's cases are: their recordings, and their certificates."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import final

from bnbframe import InputError
from bnbframe._shared import option_name
from bnbframe.files import check_output

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".vital", ".spa", ".gz")


@final
class Folder:
    """The recordings in a folder. A case is a file, a file and its monitor's .spa, or a subfolder."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._found: dict[str, list[Path]] = {}
        for each in sorted(path.iterdir()):
            if each.is_dir() or _is_recording(each):
                for key in {_key(each.name), _key(_stem(each))}:
                    self._found.setdefault(key, []).append(each)

    def files(self, names: str) -> tuple[Path, ...]:
        """Return the files of a case, from one name or from several with semicolons between them."""
        parts = [names] if _key(names) in self._found else [each.strip() for each in names.split(";")]
        return tuple(path for name in parts for path in self._named(name))

    def _named(self, name: str) -> list[Path]:
        similar = self._found.get(_key(name), [])
        matches = [path for path in similar if name in (path.name, _stem(path))] or similar
        if not matches:
            raise InputError(
                f"{self._path} has no recording named {name!r} that ends in {', '.join(_SUFFIXES)}."
            )
        files = [path for path in matches if not path.is_dir()]
        if not files and len(matches) == 1:
            return [path for path in sorted(matches[0].iterdir()) if _is_recording(path)]
        monitors = [path for path in files if path.suffix.casefold() == ".spa"]
        others = [path for path in files if path not in monitors]
        if not files or len(monitors) > 1 or len(others) > 1:
            raise InputError(
                f"The recording could be {' or '.join(path.name for path in matches)}. Add a column 'file'."
            )
        return others + monitors


def certificate_paths(
    folder: str | os.PathLike[str], names: Sequence[str], inputs: Iterable[str | os.PathLike[str]] = ()
) -> list[Path]:
    """Make the folder, and return a file of its own in it for each name."""
    if not isinstance(folder, str | os.PathLike) or Path(folder).suffix == ".json" or Path(folder).is_file():
        raise InputError(
            f"Each fit has a certificate of its own, so {option_name('certificate')} must be a folder "
            f"here, not {folder}."
        )
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    paths: dict[str, Path] = {}
    protected = list(inputs)
    for name in names:
        stem = re.sub(r"[^\w-]", "_", name)[:50] or "_"
        while stem.casefold() in paths:  # Some file systems ignore letter case.
            stem += "_"
        paths[stem.casefold()] = check_output(Path(folder).absolute() / f"{stem}.json", inputs=protected)
    return list(paths.values())


def _is_recording(path: Path) -> bool:
    return path.suffix.casefold() in _SUFFIXES and not path.name.startswith(("._", "~$"))


def _stem(path: Path) -> str:
    if path.is_dir():
        return path.name
    inner = Path(path.stem)
    return inner.stem if path.suffix.casefold() == ".gz" and _is_recording(inner) else path.stem


def _key(name: str) -> str:
    """A spreadsheet drops the zeros of 0012, and some file systems ignore letter case."""
    return name.casefold().lstrip("0") or name
