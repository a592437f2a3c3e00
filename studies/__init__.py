"""The shipped studies, a TOML file each."""
