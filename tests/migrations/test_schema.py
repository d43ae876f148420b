import subprocess

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from click.testing import CliRunner

from submax_cli.main import main
from submax_jobs import schema
from submax_jobs.database import open_database
from submax_jobs.errors import SetupError
from submax_jobs.jobs import find_job, read_problem
from submax_jobs.tables import metadata
from submax_jobs.turns import Turns
from tests.support.processes import SUBMAX, environment, run_submax

JOB = "00000000-0000-4000-8000-000000000001"

# What a release at each revision would have stored for one queued job. A new revision adds its own entry.
ROWS = {
    "0001": [
        "INSERT INTO jobs (id, owner, request_id, status, priority, attempts, claims, cancel_requested, created_at,"
        f" oracle) VALUES ('{JOB}', 'ada', 'r', 'queued', 'normal', 0, 0, false, 1700000000.25, 'linear')",
        f"INSERT INTO problems (job_id, body) VALUES ('{JOB}', :body)",
    ],
}
ROWS["0004"] = ROWS["0003"] = ROWS["0002"] = ROWS["0001"]
ROWS["0005"] = [*ROWS["0001"], "UPDATE jobs SET caller = owner, priority_rank = 1, queued_at = created_at"]


@pytest.fixture
def empty(database_url):
    engine = open_database(database_url)
    yield engine
    engine.dispose()


@pytest.mark.parametrize("revision", schema.revisions())
def test_a_database_of_any_revision_upgrades_and_keeps_its_jobs(empty, revision):
    schema.migrate(empty, revision)
    with empty.begin() as connection:
        for statement in ROWS[revision]:
            connection.execute(sa.text(statement), {"body": b'{"oracle": {}}'})
    schema.migrate(empty)
    schema.require_current(empty)
    assert find_job(empty, "ada", JOB).as_listed()["created_at"] == "2023-11-14T22:13:20.250Z"
    assert read_problem(empty, "ada", JOB) == b'{"oracle": {}}'
    assert Turns(empty, None).claim_next("message", 10).number == 1


def test_the_migrations_build_the_tables_that_the_code_describes(engine):
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "submax_version"})
        assert compare_metadata(context, metadata) == []


@pytest.mark.slow
def test_migrations_started_together_do_no_harm(database_url, empty):
    env = environment(SUBMAX_DATABASE_URL=database_url)
    runs = [subprocess.Popen([*SUBMAX, "migrate"], env=env) for _ in range(3)]
    assert [run.wait(120) for run in runs] == [0, 0, 0]
    schema.require_current(empty)


def test_a_database_from_a_newer_release_is_left_alone(engine):
    with engine.begin() as connection:
        connection.execute(sa.text("UPDATE submax_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="revision 9999, from a newer submax"):
        schema.migrate(engine)


@pytest.mark.parametrize("theirs", ["0001", "ae1027a6acf"])
def test_another_applications_migrations_share_the_database(empty, theirs):
    with empty.begin() as connection:
        connection.execute(sa.text("CREATE TABLE alembic_version (version_num text)"))
        connection.execute(sa.text("INSERT INTO alembic_version VALUES (:theirs)"), {"theirs": theirs})
    assert schema.is_empty(empty)
    schema.migrate(empty)
    schema.require_current(empty)
    with empty.connect() as connection:
        assert connection.scalars(sa.text("SELECT * FROM alembic_version")).all() == [theirs]


def test_another_applications_table_of_the_same_name_is_left_alone(empty):
    with empty.begin() as connection:
        connection.execute(sa.text("CREATE TABLE jobs (title text)"))
    with pytest.raises(SetupError, match="names that submax needs: jobs"):
        schema.migrate(empty)
    assert sa.inspect(empty).get_table_names() == ["jobs"]


def test_a_part_asks_for_a_migration_rather_than_run_on_missing_tables(tmp_path):
    run = run_submax("worker", SUBMAX_DATABASE_URL=f"sqlite:///{tmp_path}/new.db", SUBMAX_BROKER_URL="unix:///none")
    assert run.returncode == 1
    assert run.stderr == "Error: The database has no tables of submax. Run `submax migrate` first.\n"


def test_an_old_database_is_named_by_its_revision(database_url, empty):
    schema.migrate(empty, "0004")
    latest = schema.revisions()[-1]
    with pytest.raises(SetupError, match=f"at revision 0004, and this submax needs {latest}"):
        schema.require_current(empty)
    runner = CliRunner(env={"SUBMAX_DATABASE_URL": database_url})
    assert [runner.invoke(main, ["migrate"]).output for _ in range(2)] == [
        f"Upgraded the database from revision 0004 to {latest}.\n",
        f"The database is up to date, at revision {latest}.\n",
    ]


def test_a_commit_on_sqlite_is_on_disk(tmp_path):
    engine = open_database(f"sqlite:///{tmp_path}/jobs.db")
    schema.migrate(engine)
    engine.dispose()
    with engine.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
