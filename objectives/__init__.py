"""Mechanics: arrays in, arrays out. Nothing here knows of searches, files or pages."""
