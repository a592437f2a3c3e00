"""The jobs that join search, store and export. The commands, the HTTP API and the Python API all call these."""
