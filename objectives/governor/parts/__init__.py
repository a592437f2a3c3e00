"""The governor as plates and pins: their shapes, the gaps between them, and where each one lies."""
