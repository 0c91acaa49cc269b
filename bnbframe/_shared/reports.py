"""The parts of a fit's printed report that curves, plants and patients have in common."""

from collections.abc import Iterable


def format_report(*sections: str | None, notes: Iterable[str] = (), footer: str | None = None) -> str:
    """Return the sections, the notes and the footer, with an empty line between those that have text.

    A report runs in this order: what was fitted, the table of estimates, the scores, and the verdict,
    which is the name of the objective followed by the result, as in ``f"Sum of squares: {result}"``.
    """
    note_lines = "\n".join(f"Note: {note}" for note in notes)
    return "\n\n".join(filter(None, [*sections, note_lines, footer]))


def format_interval(interval: tuple[float, float] | None, digits: int = 3) -> str:
    """Return an interval or a range as "low to high". One point is "fixed", and None is empty."""
    if interval is None:
        return ""
    low, high = interval
    return "fixed" if low == high else f"{low:.{digits}g} to {high:.{digits}g}"


def verdict_label(certified: bool) -> str:
    """Return the verdict in the few words that fit into a plot."""
    return "Certified global optimum" if certified else "Not certified"
