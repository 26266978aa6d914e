"""Whom to monitor."""
