"""Runs in SQLite, to and from pandas."""
