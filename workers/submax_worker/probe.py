"""Whether a worker could work from here. `python -m submax_worker.probe` is a health check for its container."""

from submax_jobs import schema
from submax_jobs.broker import Broker
from submax_jobs.database import UNAVAILABLE, cause_of, open_database
from submax_jobs.errors import SetupError
from submax_jobs.settings import Settings, load_settings


def faults(settings: Settings) -> dict[str, str]:
    """Why the database and the broker cannot be used, by name. Raises if the tables are another release's."""
    found = {}
    engine = open_database(settings.require_database_url())
    try:
        schema.require_ready(engine)
    except UNAVAILABLE as error:
        found["database"] = cause_of(error)
    finally:
        engine.dispose()
    if cause := Broker(settings.require_broker_url()).fault():
        found["broker"] = cause
    return found


if __name__ == "__main__":
    try:
        lines = [f"The {part} cannot be used: {cause}" for part, cause in faults(load_settings()).items()]
    except SetupError as error:
        lines = [str(error)]
    raise SystemExit("\n".join(lines) or 0)
