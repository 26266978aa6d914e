"""Whom to test."""
