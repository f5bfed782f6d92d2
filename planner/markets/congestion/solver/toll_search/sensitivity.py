"""How welfare at an equilibrium answers each link's toll, from one linear system over the links.

Near an equilibrium, a change dc in the choices' costs moves people by -M dc, where M is the covariance of nested logit
choice, and exact choice is its limit. With the (choices, links) matrices X of 1/s, V of w and P of share/s, and with
m = X t'W - P toll, the cost of each choice that its people do not bear:

    (I + t' V'M X) u = t' V'M m,    d welfare / d toll = P'M (m - X u)
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.linalg import spsolve

from planner.markets.congestion.model import Classes, Routes, nests
from planner.markets.congestion.solver.gradient_projection.assignment import Assigner, Assignment


class _Level:
    """One level of the choice: options with `people`, in groups that each keep their total, chosen with `spread`."""

    def __init__(self, people: np.ndarray, group: np.ndarray, spread: float) -> None:
        self.total, self.group, self.weight = np.bincount(group, people), group, people / spread
        self.mean = csr_array((people / self.total[group], (group, np.arange(len(group)))))
        self._group_weight = self.total / spread
        self._first = np.searchsorted(group, group)

    def response(self, costs: np.ndarray) -> np.ndarray:
        return self.weight * (costs - (self.mean @ costs)[self.group])

    def covariance(self, left: csr_array, right: csr_array) -> csr_array:
        """Taken from each group's first option, so that the links that all its options share drop out exactly."""
        left, right = left - left[self._first], right - right[self._first]
        whole = left.T @ (diags_array(self.weight) @ right)
        return whole - (self.mean @ left).T @ (diags_array(self._group_weight) @ (self.mean @ right))


def welfare_gradient(assigner: Assigner, classes: Classes, assignment: Assignment) -> np.ndarray:
    """The derivative of welfare in each link's toll, (links,), while the same choices stay in use."""
    paths, parameters, slope = assignment.paths, assigner.parameters, assignment.slope
    owner = np.repeat(np.arange(len(assigner.bids)), np.diff(paths.first))
    used = paths.people > 1e-9 * assigner.demand.persons[owner]
    used = np.flatnonzero(used & (np.bincount(owner, used)[owner] > 1))
    if not len(used) or not assignment.total_cost:
        return np.zeros(len(slope))
    own, owner = paths.user_class[used], np.unique(owner[used], return_inverse=True)[1]
    incidence = Routes(paths.start, paths.links).take(paths.route[used]).incidence(len(slope))
    vehicles, values = (diags_array(rate[own]) @ incidence for rate in (classes.vehicles, classes.time_value))

    exact = parameters.smoothing * assignment.total_cost / assigner.demand.persons.sum()
    routes = _Level(paths.people[used], nest := nests(owner, own), exact)
    sizes = _Level(routes.total, owner[np.unique(nest, return_index=True)[1]], max(assigner.model.spread, exact))

    def response(costs: np.ndarray) -> np.ndarray:
        return routes.response(costs) + routes.mean.T @ sizes.response(routes.mean @ costs)

    unborne = vehicles @ assignment.external_cost - classes.paid[own] * (incidence @ assignment.toll)
    coupling = routes.covariance(values, vehicles) + sizes.covariance(routes.mean @ values, routes.mean @ vehicles)
    live = np.flatnonzero((slope > 0) & (np.bincount(incidence.indices, minlength=len(slope)) > 0))
    system = eye_array(len(live)) + diags_array(slope[live]) @ csr_array(coupling)[live][:, live]
    pull, adjoint = (slope * (values.T @ response(unborne)))[live], np.zeros(len(slope))
    try:
        dense = len(live) <= parameters.dense_up_to
        adjoint[live] = np.linalg.solve(system.toarray(), pull) if dense else spsolve(system.tocsc(), pull)
    except np.linalg.LinAlgError:  # Where two equilibria meet, there is no derivative.
        return np.zeros(len(slope))
    return np.nan_to_num(incidence.T @ (classes.paid[own] * response(unborne - vehicles @ adjoint)))
