"""A search for models that cost a minute a call: Gaussian processes say which few designs are worth scoring.

`sampler` is its face to Optuna, `proposals` chooses a batch, `gains` values a design and `regression` is the process.
"""
