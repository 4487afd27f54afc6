"""Deleting the rows that plugins declared with `owner_column`, whether they are on or off."""

from collections.abc import Collection

import sqlalchemy as sa

from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import Id, among
from muniment.storage.tables.plugins import owner_columns


def drop_plugin_rows(work: Work, owner_ids: Collection[int]) -> None:
    """Delete every plugin's rows about these items, files or accounts."""
    # In reverse, so that a row goes before the one that it refers to.
    for table_name, column_name in reversed(owner_columns(work.db)):
        table = sa.table(table_name, sa.column(column_name, Id))
        work.db.execute(table.delete().where(among(table.c[column_name], owner_ids)))
