"""Durable jobs, and worker processes for parsers."""

from muniment.services.jobs import Job, enqueue, is_queued
from muniment.services.logs import log_failure, log_warning
from muniment.services.workers import WorkerFailed, Workers

__all__ = ["Job", "WorkerFailed", "Workers", "enqueue", "is_queued", "log_failure", "log_warning"]
