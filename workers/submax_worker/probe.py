"""A health check for a worker's container: `python -m submax_worker.probe` fails if it could not work from here."""

from submax_jobs.broker import Broker
from submax_jobs.database import UNAVAILABLE, cause_of, open_database
from submax_jobs.schema import ping
from submax_jobs.settings import load_settings

if __name__ == "__main__":
    settings = load_settings()
    try:
        ping(open_database(settings.require_database_url()))
    except UNAVAILABLE as error:
        raise SystemExit(f"The database is not answering: {cause_of(error)}") from None
    if not Broker(settings.require_broker_url()).answers():
        raise SystemExit("The broker is not answering.")
