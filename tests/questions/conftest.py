import warnings

import pytest

import submax


@pytest.fixture
def pick(tmp_path):
    """`submax.pick`, where a table that is given as text stands for a CSV file that holds it."""

    def as_file(name, table):
        if not isinstance(table, str):
            return table
        (tmp_path / name).write_text(table)
        return tmp_path / name

    def asked(table=None, **fields):
        fields |= {name: as_file(name, fields[name]) for name in ("clients", "distances") if name in fields}
        with warnings.catch_warnings(action="ignore", category=submax.SubmaxWarning):
            return submax.pick(as_file("table", table), **fields)

    return asked
