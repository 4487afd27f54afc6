from contextlib import contextmanager

import sqlalchemy as sa


@contextmanager
def counting_queries(installation):
    """Yields the list of statements sent to the main database and the vault."""
    statements = []

    def note(connection, cursor, statement, *rest):
        statements.append(statement)

    engines = (installation.database.engine, installation.vault.database.engine)
    for engine in engines:
        sa.event.listen(engine, "before_cursor_execute", note)
    try:
        yield statements
    finally:
        for engine in engines:
            sa.event.remove(engine, "before_cursor_execute", note)
