"""Durable jobs, and worker processes for parsers."""

from muniment.base.operator_log import log_failure, log_warning
from muniment.formats.workers import WorkerFailed, Workers
from muniment.kernel.jobs import Job, enqueue, is_queued

__all__ = ["Job", "WorkerFailed", "Workers", "enqueue", "is_queued", "log_failure", "log_warning"]
