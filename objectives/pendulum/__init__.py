"""The crank-rocker drive of a hanging arm. `mechanism` declares it, and each score has a module."""
