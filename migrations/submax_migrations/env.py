"""Alembic's entry point. `submax_jobs.schema` supplies the version table, and a connection that holds the lock."""

from alembic import context

context.configure(**context.config.attributes, transactional_ddl=True)
context.run_migrations()
