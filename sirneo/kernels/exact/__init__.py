"""Exact reachability probabilities."""
