"""Timed contacts in 512 worlds at once."""
