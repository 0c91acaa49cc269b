"""A table, and finding its columns by name."""

from collections.abc import Callable
from typing import final

from bnbframe._errors import InputError
from bnbframe.tables._cells import shown
from bnbframe.tables._column import Column
from bnbframe.tables._headers import key

_LISTED = 20


@final
class Table:
    """The columns that `read_table` found in a file. ``len(table)`` is the number of rows of data.

    Attributes
    ----------
    path : str
        The file.
    columns : tuple of Column
        In the file's order, less those with neither a header nor a value.
    """

    def __init__(
        self,
        path: str,
        columns: dict[int, Column],
        rows: int,
        header_line: int | None,
        compact: "Callable[[], Table] | None",
    ) -> None:
        """Private: a table comes from `read_table`."""
        self.path, self.columns = path, tuple(columns.values())
        self._by_place, self._rows = {str(place): column for place, column in columns.items()}, rows
        self._header_line, self._compact = header_line, compact

    def __len__(self) -> int:
        return self._rows

    def __repr__(self) -> str:
        return f"<Table {self.path!r}: {len(self)} rows of {self._listed()}>"

    def without_empty_rows(self) -> "Table":
        """Return the table less the rows that ``read_table(keep_empty_rows=True)`` kept."""
        return self._compact() if self._compact else self

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that the table has, or None.

        A header that is exactly the name comes first, then one that differs in letter case, spacing
        or punctuation, then one that adds a unit. Two that match equally well are an `InputError`.
        """
        return self._find(names, "Rename one of them.")

    def column(self, *names: str, flag: str | None = None) -> Column:
        """As `find`, but the column must exist. A name like ``"2"`` may also be its place, from 1.

        `flag` is the option with which the user chooses this column, for the error message.
        """
        advice = "Rename one of them" + (f", or give its number to {flag}." if flag else ".")
        column = self._find(names, advice) or self._by_place.get(names[0])
        if column is None:
            found = f"Its header, on line {self._header_line}, has" if self._header_line else "It has only"
            raise InputError(
                f"{self.path} has no column {' or '.join(map(repr, names))}. "
                f"{found} {self._listed()}. "
                + (f"Choose one with {flag}. " if flag else "")
                + "If the names are on another line, give --header-line."
            )
        return column

    def _find(self, names: tuple[str, ...], advice: str) -> Column | None:
        for name in names:
            matches = [column for column in self.columns if column.header == name]
            if wanted := key(name):
                matches = matches or [column for column in self.columns if key(column.header) == wanted]
                matches = matches or [column for column in self.columns if key(column.name) == wanted]
            if len(matches) > 1:
                both = " or ".join(
                    f"column {place} ({shown(column.header)})"
                    for place, column in self._by_place.items()
                    if column in matches
                )
                raise InputError(f"{self.path}: {name!r} could be {both}. {advice}")
            if matches:
                return matches[0]
        return None

    def _listed(self) -> str:
        headers = ", ".join(shown(column.header) for column in self.columns[:_LISTED])
        unlisted = len(self.columns) - _LISTED
        return f"{headers} and {unlisted} more" if unlisted > 0 else headers
