"""Simulated outbreaks, summed into integer counts."""
