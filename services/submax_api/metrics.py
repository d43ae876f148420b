"""The database's figures as Prometheus text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from submax_jobs.broker import PRIORITIES
from submax_jobs.jobs import FINAL_STATES, Status
from submax_jobs.tallies import SOLVE_SECONDS_BUCKETS, Figures


def render_metrics(figures: Figures) -> bytes:
    return generate_latest(_Collector(figures))


@dataclass(frozen=True)
class _Collector:
    figures: Figures

    def collect(self) -> Iterator[Metric]:
        yield from self._gauges()
        finished = CounterMetricFamily("submax_jobs_finished", "Jobs that have finished.", labels=["status"])
        for status in FINAL_STATES:
            finished.add_metric([status], sum(tally.times for tally in self.figures.tallies if tally.event == status))
        yield finished
        yield self._solve_seconds()
        retries = CounterMetricFamily("submax_job_retries", "Running jobs that were queued again.", labels=["reason"])
        yield self._fill(retries, "retry", ["worker_lost", "handed_back"])
        tries = CounterMetricFamily("submax_callback_tries", "Tries to deliver a callback.", labels=["outcome"])
        yield self._fill(tries, "callback", ["delivered", "retried", "abandoned"])

    def _gauges(self) -> Iterator[Metric]:
        queued = [part for part in self.figures.backlog if part.status == Status.QUEUED]
        depth = GaugeMetricFamily("submax_queue_depth", "Queued jobs.", labels=["priority"])
        for priority in PRIORITIES:
            depth.add_metric([priority], sum(part.jobs for part in queued if part.priority == priority))
        yield depth
        age = max((part.oldest_seconds for part in queued), default=0)
        yield GaugeMetricFamily("submax_queue_age_seconds", "The age of the oldest queued job.", age)
        running = sum(part.jobs for part in self.figures.backlog if part.status == Status.RUNNING)
        yield GaugeMetricFamily("submax_jobs_running", "Running jobs.", running)
        yield GaugeMetricFamily("submax_callbacks_pending", "Callbacks still owed.", self.figures.callbacks_pending)

    def _solve_seconds(self) -> Metric:
        solves = [tally for tally in self.figures.tallies if tally.event in FINAL_STATES and tally.label]
        buckets = [
            ("+Inf" if edge == inf else str(edge), sum(tally.times for tally in solves if float(tally.label) <= edge))
            for edge in SOLVE_SECONDS_BUCKETS
        ]
        total = sum(tally.seconds for tally in solves)
        return HistogramMetricFamily("submax_solve_seconds", "Time spent solving a job.", buckets, total)

    def _fill(self, counter: CounterMetricFamily, event: str, labels: Iterable[str]) -> Metric:
        """Every label is there from the start, so that a rate sees the first event."""
        times = {tally.label: tally.times for tally in self.figures.tallies if tally.event == event}
        for label in labels:
            counter.add_metric([label], times.get(label, 0))
        return counter
