"""A Gaussian process through stored designs, which stands in for a model that is slow or not at hand."""

import numpy as np

from govopt.objectives.geometry.dyad import Floats
from govopt.pareto import Rows


def spread_out(genes: Floats, most: int) -> Rows:
    """Distinct designs, each as far from those before it as any. A search crowds its designs where they are good."""
    chosen: list[int] = []
    distance = np.full(len(genes), np.inf)
    while len(chosen) < most and distance.max(initial=0) > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, ((genes - genes[chosen[-1]]) ** 2).sum(axis=1))
    return np.array(chosen, dtype=np.intp)


class Surrogate:
    """A squared-exponential kernel, with a length for each gene and a noise that are chosen by their likelihood."""

    def __init__(self, genes: Floats, values: Floats) -> None:
        from scipy.optimize import minimize

        self._genes, self._mean, self._scale = genes, values.mean(), values.std()
        self._values = (values - self._mean) / self._scale
        self._squares = (genes[:, None] - genes) ** 2
        width = genes.shape[1]
        start, bounds = np.log([*[0.4] * width, 1e-3]), np.log([*[(0.03, 50)] * width, (1e-7, 1)])
        best = minimize(self._misfit, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 30})
        self._misfit(best.x)

    def __call__(self, genes: Floats) -> Floats:
        return self._mean + self._scale * self._kernel(genes) @ self._weights

    def quality(self, genes: Floats) -> float:
        """The share of the variance that it predicts: by leaving each design out or, if less, by its doubt at `genes`.

        The first alone would flatter a fit whose designs all lie in one corner.
        """
        left_out = np.mean((self._weights / self._inverse.diagonal()) ** 2)
        near = self._kernel(genes)
        doubt = self._size * np.mean(1 - (near @ self._inverse * near).sum(axis=1))
        return float(np.clip(1 - max(left_out, doubt / (doubt + np.var(near @ self._weights))), 0, 1))

    def _kernel(self, genes: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        return np.exp(-cdist(genes / self._lengths, self._genes / self._lengths, "sqeuclidean") / 2)

    def _misfit(self, logs: Floats) -> tuple[float, Floats]:
        """Take on these lengths and this noise. Returns the negative log likelihood, with its slopes."""
        from scipy.linalg import cho_factor, cho_solve

        count, self._lengths, noise = len(self._values), np.exp(logs[:-1]), np.exp(logs[-1])
        kernel = self._kernel(self._genes)
        factor = cho_factor(kernel + noise * np.eye(count))
        self._inverse = cho_solve(factor, np.eye(count))
        self._weights = self._inverse @ self._values
        self._size = self._values @ self._weights / count
        pull = (self._inverse - np.outer(self._weights, self._weights) / self._size) / 2
        slopes = [*np.tensordot(pull * kernel, self._squares) / self._lengths**2, noise * pull.trace()]
        return count / 2 * np.log(self._size) + np.log(factor[0].diagonal()).sum(), np.array(slopes)
