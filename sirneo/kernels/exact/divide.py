"""Peyrard and Sabbadin's Algorithm 1."""

from sirneo.kernels.exact.planner import solve as divide_and_conquer

__all__ = ["divide_and_conquer"]
