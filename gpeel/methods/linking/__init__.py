"""Weighted Linking: a tip hierarchy flattened by the weights of its links."""

from .api import ALPHAS, Sweep, rejected_links, sweep_alpha, verdict, weighted_linking

__all__ = ["ALPHAS", "Sweep", "rejected_links", "sweep_alpha", "verdict", "weighted_linking"]
