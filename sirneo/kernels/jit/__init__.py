"""Compiling, and the building blocks of compiled code."""
