"""Tests and onsets, from tables as people save them."""
