"""What a run found, as frames and plain records, and what can be read from it. No search, no files."""
