"""Alembic's entry point. `submax_jobs.schema` supplies the connection, already locked and in a transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
