"""Searching for a failure, shrinking it, and keeping it."""
