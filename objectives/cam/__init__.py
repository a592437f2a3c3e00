"""The lobed cam of an inertia-roller governor. `mechanism` declares it, and each score has a module."""
