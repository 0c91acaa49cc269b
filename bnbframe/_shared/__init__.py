"""Private helpers that the packages of this distribution share, so that their reports and plots agree.

They are not part of the public interface. Importing this module loads neither matplotlib nor rich.
"""

from .figures import (
    FITTED,
    MEASURED,
    REFERENCE,
    draw_fitted,
    draw_measured,
    draw_residuals,
    drawable,
    finish_figure,
    new_figure,
)
from .flags import add_bounds_option, given_options
from .option_names import as_command, in_command, option_name
from .reports import format_interval, format_report, verdict_label
from .text_tables import format_table

__all__ = [
    "FITTED",
    "MEASURED",
    "REFERENCE",
    "add_bounds_option",
    "as_command",
    "draw_fitted",
    "draw_measured",
    "draw_residuals",
    "drawable",
    "finish_figure",
    "format_interval",
    "format_report",
    "format_table",
    "given_options",
    "in_command",
    "new_figure",
    "option_name",
    "verdict_label",
]
