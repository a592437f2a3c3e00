"""Optuna islands, batched refinement and the choice of the front. docs/architecture.md explains the method."""
