"""Logs: tables with a row for each event, and its time, rating or amount."""

from .api import Events
from .log import Log

__all__ = ["Events", "Log"]
