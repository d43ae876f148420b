"""The Celery worker: claim a job, solve it, report."""
