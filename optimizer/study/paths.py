"""Paths as files and messages give them."""

from pathlib import PurePath


def seen_from(folder: PurePath, path: PurePath) -> PurePath:
    """The way from one resolved path to another. Between two drives there is none, so `path` stays absolute."""
    for climbs, base in enumerate((folder, *folder.parents)):
        if path.is_relative_to(base):
            return type(path)(*[".."] * climbs) / path.relative_to(base)
    return path
