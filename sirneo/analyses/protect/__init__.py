"""Whom to immunise."""
