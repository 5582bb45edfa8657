"""Order tables: CSV files, workbooks and data frames."""

from lrshop.files.tables.paths import companion_files, is_table

__all__ = ["companion_files", "is_table"]
