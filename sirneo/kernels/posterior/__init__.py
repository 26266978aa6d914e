"""Outbreaks given what was observed: the model, exact sums, chains and forward simulation."""
