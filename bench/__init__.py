"""Measurements of gpeel: speed against other programs, memory, recovery and convergence. See README.md."""
