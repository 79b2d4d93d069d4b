"""Groups that are denser than their members' degrees explain. docs/groups.md has the method."""

from .api import find_groups
from .result import Groups

__all__ = ["Groups", "find_groups"]
