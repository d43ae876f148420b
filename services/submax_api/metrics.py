"""The figures of the database, the broker and this API, as Prometheus text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.utils import floatToGoString

from submax_api.request_metrics import SECONDS_BUCKETS, RequestSeries
from submax_jobs.jobs import ERROR_CODES, FINAL_STATES, PRIORITIES, Status
from submax_jobs.presence import Workforce
from submax_jobs.tallies import SOLVE_SECONDS_BUCKETS, WAIT_SECONDS_BUCKETS, Figures, Tally, wait_event

Buckets = list[tuple[str, float]]


def render_metrics(figures: Figures, workforce: Workforce | None, requests: Iterable[RequestSeries]) -> bytes:
    """`workforce` is None while the broker is down."""
    metrics = [*_queue(figures), *_outcomes(figures), *_servers(figures, workforce), *_requests(requests)]
    return generate_latest(_Collector(metrics))


@dataclass(frozen=True)
class _Collector:
    metrics: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.metrics


def _queue(figures: Figures) -> Iterator[Metric]:
    queued = [part for part in figures.backlog if part.status == Status.QUEUED]
    depth = GaugeMetricFamily(
        "submax_queue_depth", "Queued jobs, and waiting parts of split jobs.", labels=["priority"]
    )
    waits = HistogramMetricFamily("submax_queue_wait_seconds", "Time spent in the queue.", labels=["priority"])
    for priority in PRIORITIES:
        rows = sum(part.jobs for part in queued if part.priority == priority)
        depth.add_metric([priority], rows + figures.unqueued_parts.get(priority, 0))
        tallies = [tally for tally in figures.tallies if tally.event == wait_event(priority)]
        waits.add_metric([priority], *_histogram(tallies, WAIT_SECONDS_BUCKETS))
    yield from (depth, waits)
    age = max((part.oldest_seconds for part in queued), default=0)
    yield GaugeMetricFamily("submax_queue_age_seconds", "The age of the oldest queued job.", age)
    running = sum(part.jobs for part in figures.backlog if part.status == Status.RUNNING)
    yield GaugeMetricFamily("submax_jobs_running", "Running jobs.", running)
    yield GaugeMetricFamily("submax_callbacks_pending", "Callbacks still owed.", figures.callbacks_pending)


def _outcomes(figures: Figures) -> Iterator[Metric]:
    def filled(counter: CounterMetricFamily, event: str, labels: Iterable[str]) -> Metric:
        """Every label is there from the start, so that a rate sees the first event."""
        times = {tally.label: tally.times for tally in figures.tallies if tally.event == event}
        for label in labels:
            counter.add_metric([label], times.get(label, 0))
        return counter

    finished = CounterMetricFamily("submax_jobs_finished", "Jobs that have finished.", labels=["status"])
    for status in FINAL_STATES:
        finished.add_metric([status], sum(tally.times for tally in figures.tallies if tally.event == status))
    yield finished
    failures = CounterMetricFamily("submax_job_failures", "Jobs that have failed.", labels=["code"])
    yield filled(failures, "failure", ERROR_CODES)
    solves = [tally for tally in figures.tallies if tally.event in FINAL_STATES and tally.label]
    buckets, seconds = _histogram(solves, SOLVE_SECONDS_BUCKETS)
    yield HistogramMetricFamily("submax_solve_seconds", "Time spent solving a job.", buckets, seconds)
    retries = CounterMetricFamily("submax_job_retries", "Running jobs that were queued again.", labels=["reason"])
    yield filled(retries, "retry", ["worker_lost", "handed_back", "gave_way"])
    tries = CounterMetricFamily("submax_callback_tries", "Tries to deliver a callback.", labels=["outcome"])
    yield filled(tries, "callback", ["delivered", "retried", "abandoned"])


def _servers(figures: Figures, workforce: Workforce | None) -> Iterator[Metric]:
    yield GaugeMetricFamily("submax_database_bytes", "The size of the database.", figures.database_bytes)
    yield GaugeMetricFamily("submax_broker_up", "1 if the broker answers, else 0.", workforce is not None)
    if workforce is not None:
        free = max(0, workforce.processes - figures.leases)
        yield GaugeMetricFamily("submax_workers", "Live workers.", workforce.workers)
        yield GaugeMetricFamily("submax_worker_processes", "Solving processes of live workers.", workforce.processes)
        yield GaugeMetricFamily("submax_worker_processes_free", "Solving processes without a job.", free)


def _requests(requests: Iterable[RequestSeries]) -> Iterator[Metric]:
    labels = ["method", "route", "status"]
    answered = CounterMetricFamily("submax_http_requests", "Requests that this API has answered.", labels=labels)
    latency = HistogramMetricFamily("submax_http_request_seconds", "Time until the reply begins.", labels=labels)
    for series in requests:
        values = [series.method, series.route, str(series.status)]
        answered.add_metric(values, sum(series.counts))
        latency.add_metric(values, _cumulative(SECONDS_BUCKETS, series.counts), series.seconds)
    yield from (answered, latency)


def _histogram(tallies: Sequence[Tally], edges: Sequence[float]) -> tuple[Buckets, float]:
    """The buckets and the sum, of tallies whose labels are the edges."""
    counts = [sum(tally.times for tally in tallies if float(tally.label) == edge) for edge in edges]
    return _cumulative(edges, counts), sum(tally.seconds for tally in tallies)


def _cumulative(edges: Sequence[float], counts: Sequence[int]) -> Buckets:
    return list(zip(map(floatToGoString, edges), accumulate(counts), strict=True))
