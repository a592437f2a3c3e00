"""The two-way centrifugal overspeed governor. `mechanism` declares it, and each score has a module."""
