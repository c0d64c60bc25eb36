"""Local data sets, their feature vectors, and clustering that weighs each by its confidence."""

from dataclasses import dataclass

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.neighbors import NearestNeighbors

from plant.arrays import Floats, Integers

_RIDGE = 1e-9
"""Keeps a local fit defined when its points lie in a plane. The data are standardised."""


@dataclass(frozen=True)
class Features:
    """One row for each point's local data set."""

    vectors: Floats
    """ξ = [slopes, constant, mean of the inputs]."""
    precisions: Floats
    """R⁻¹: block-diagonal, of the inverse covariance of the fit and the inverse scatter of the inputs."""
    confidence: Floats
    """From 0 to 1. It is low where the local fit is poor, as it is across a border between two pieces."""
    members: Integers
    """The indices of the points in each local data set."""


def local_features(x: Floats, y: Floats, neighbours: int) -> Features:
    """Fit a plane to each point and its nearest ``neighbours`` − 1."""
    count, inputs = x.shape
    members = NearestNeighbors(n_neighbors=neighbours, algorithm="kd_tree").fit(x).kneighbors(x)[1]
    design = np.column_stack([x, np.ones(count)])[members]
    gram = design.transpose(0, 2, 1) @ design + _RIDGE * np.eye(inputs + 1)
    planes = np.linalg.solve(gram, design.transpose(0, 2, 1) @ y[members, None])
    variance = ((y[members, None] - design @ planes) ** 2).sum(axis=(1, 2)) / (neighbours - inputs - 1)
    # Without a floor, the few sets that happen to fit exactly would outweigh all others.
    floor = variance.mean() + _RIDGE
    centres = x[members].mean(axis=1)
    spread = x[members] - centres[:, None]
    scatter = spread.transpose(0, 2, 1) @ spread + 1e-3 * np.eye(inputs)
    precisions = np.zeros((count, 2 * inputs + 1, 2 * inputs + 1))
    precisions[:, : inputs + 1, : inputs + 1] = gram / (variance + floor)[:, None, None]
    precisions[:, inputs + 1 :, inputs + 1 :] = np.linalg.inv(scatter)
    return Features(np.hstack([planes[..., 0], centres]), precisions, floor / (variance + floor), members)


@dataclass(frozen=True)
class ConfidenceKMeans:
    """K-means that minimises Σₖ (ξₖ − μ)′Rₖ⁻¹(ξₖ − μ): the best of ``starts`` seeded runs."""

    starts: int = 8
    rounds: int = 60
    seed: int = 0

    def __call__(self, features: Features, clusters: int) -> Integers:
        vectors = features.vectors
        scaled = (vectors - vectors.mean(axis=0)) / np.maximum(vectors.std(axis=0), 1e-6)
        random = np.random.RandomState(self.seed)
        runs = []
        for _ in range(self.starts):
            first = kmeans_plusplus(scaled, clusters, sample_weight=features.confidence, random_state=random)
            runs.append(self._descend(features, vectors[first[1]]))
        return min(runs, key=lambda run: run[0])[1]

    def _descend(self, features: Features, centres: Floats) -> tuple[float, Integers]:
        count, size = features.vectors.shape
        pulls = np.einsum("kij,kj->ki", features.precisions, features.vectors)
        terms = np.hstack([features.precisions.reshape(count, -1), pulls])
        labels = np.full(count, -1)
        for _ in range(self.rounds):
            squares = (centres[:, :, None] * centres[:, None, :]).reshape(len(centres), -1)
            # The distance less ξ′R⁻¹ξ, which is the same for every centre and every run.
            costs = terms @ np.hstack([squares, -2 * centres]).T
            previous, labels = labels, costs.argmin(axis=1)
            if np.array_equal(previous, labels):
                break
            used = np.unique(labels)
            sums = (labels == used[:, None]) @ terms
            precision, pull = sums[:, :-size].reshape(-1, size, size), sums[:, -size:, None]
            centres[used] = np.linalg.solve(precision, pull)[..., 0]
        return float(costs.min(axis=1).sum()), labels
