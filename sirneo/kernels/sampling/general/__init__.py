"""Samples any `Model`, 512 worlds at once: places, ways in, drawn lengths, doubt and chains."""
