"""Turns the user's description of an outbreak into the arrays that kernels run on."""
