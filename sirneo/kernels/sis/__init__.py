"""Continuous-time SIS."""
