"""A local solver of your own: each QP as a least-distance problem, by non-negative least squares."""

import numpy as np
from scipy.optimize import nnls

import windmpc


class LeastDistance:
    def solve(self, problems):
        families = [problems.families[index] for index in problems.family]
        return np.array(list(map(self.one, families, problems.gradient, problems.lower, problems.upper)))

    def one(self, family, gradient, lower, upper):
        free = -np.linalg.solve(family.hessian, gradient)
        root = np.linalg.inv(np.linalg.cholesky(family.hessian)).T  # x = free + root @ z costs |z|²/2
        rows, bounds = np.vstack([family.rows, -family.rows]), np.r_[lower, -upper]
        rows, bounds = rows[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
        system, last = np.vstack([(rows @ root).T, bounds - rows @ free]), np.eye(free.size + 1)[-1]
        residual = system @ nnls(system, last)[0] - last
        return free - root @ residual[:-1] / residual[-1]


controllers = ["dmpc", {"name": "nnls", "type": "dmpc", "local_solver": LeastDistance}]
print(windmpc.compare("high-wind", controllers=controllers, overrides={"duration_s": 30}))
