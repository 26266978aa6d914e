"""What the analyses share: the table of methods, the solver and its answers."""
