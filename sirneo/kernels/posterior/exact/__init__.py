"""Exact answers for any small model, in NumPy alone, so that nothing is compiled."""
