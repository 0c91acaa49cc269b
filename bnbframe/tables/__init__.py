"""Tables as people save them: one reader and one writer for every command."""

from bnbframe.tables._column import Column
from bnbframe.tables._read import TableOptions, read_table
from bnbframe.tables._table import Table
from bnbframe.tables._write import write_table

__all__ = ["Column", "Table", "TableOptions", "read_table", "write_table"]
