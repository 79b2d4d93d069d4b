"""D-cores: the subgraphs of a directed graph with a least out-degree and a least in-degree, and their indices."""

from .job import DCoreJob, dcore
from .result import Cell, DCore, DCoreRecord, Indices

__all__ = ["Cell", "DCore", "DCoreJob", "DCoreRecord", "Indices", "dcore"]
