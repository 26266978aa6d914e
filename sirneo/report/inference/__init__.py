"""The parts of the report on an observed outbreak."""
