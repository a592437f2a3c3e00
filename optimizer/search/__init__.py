"""Optuna islands, batched refinement and the choice of the front."""
