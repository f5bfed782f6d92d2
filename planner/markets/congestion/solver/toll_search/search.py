"""Search the toll groups' prices for the most welfare."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, minimize

from planner.markets.congestion.solver.gradient_projection.assignment import Assigner, Assignment
from planner.markets.congestion.solver.toll_search.sensitivity import welfare_gradient
from planner.scenario.progress import update
from planner.solving.deadline import Deadline


class _Stop(Exception):
    """The work allowed for a step is done."""


class TollSearch:
    """`best` is the best equilibrium so far, under `prices`. The search minimises the loss against `unlimited`."""

    def __init__(
        self, assigner: Assigner, today: Assignment, unlimited: Assignment, gap: float, deadline: Deadline
    ) -> None:
        self._assigner, self._parameters, self._limits = assigner, assigner.parameters, assigner.model.limits
        self._unlimited, self._deadline, self._gap = unlimited, deadline, min(gap, assigner.parameters.search_gap)
        self._required_gap, self._work_before, self._work_share = gap, assigner.work, np.inf
        self._noise = 30 * max(self._gap, 1e-10) * today.total_cost
        self._unit = max(unlimited.welfare - today.welfare, self._noise, 1e-300)
        mean_cost = today.total_cost / max(assigner.demand.persons.sum(), 1e-300)
        dearest = np.zeros(len(self._limits.cap) + 1)
        np.maximum.at(dearest, self._limits.group + 1, np.maximum(today.external_cost, unlimited.toll))
        self._range = np.minimum(self._limits.cap, np.maximum(1.5 * dearest[1:], mean_cost))
        self._scale = np.where(self._range > 0, self._range, 1.0)
        self._links = self._limits.by_group(np.ones(len(self._limits.group)))
        self.trials, self.prices = 1, self._nearest(self._limits.present)
        as_today = not assigner.model.discounted and np.array_equal(self._limits.tolls(self.prices), today.toll)
        self.best = replace(today) if as_today and deadline.passed else self._equilibrium(self.prices, today)
        self._latest = self.best

    def run(self, seed: int) -> None:
        parameters, few = self._parameters, len(self._range) <= self._parameters.most_scanned
        if not self._range.any():
            return
        random, present = np.random.default_rng(seed), self.prices
        with suppress(_Stop):
            self._climb(self._nearest(self._unlimited.toll))
            self._work_share = 0.8
            self._climb(present)
            failures = 0
            while failures < parameters.restarts:
                before = self.best.welfare
                if few and failures == 0:
                    self._scan()
                self._climb(self._range * random.random(len(self._range)) * random.choice([0.3, 1.0]))
                failures = 0 if self.best.welfare > before + max(self._noise, 1e-4 * self._unit) else failures + 1
        if few:
            self._work_share = 1.0
            with suppress(_Stop):
                if not self._stationary():
                    self._simplex()
            self._work_share = np.inf
            with suppress(_Stop):
                self._drop_idle_tolls()

    def _nearest(self, toll: np.ndarray) -> np.ndarray:
        """The allowed prices that are nearest to these tolls."""
        return np.minimum(self._limits.by_group(toll) / self._links, self._limits.cap)

    def _equilibrium(self, prices: np.ndarray, start: Assignment) -> Assignment:
        classes, toll = self._assigner.model.classes, self._limits.tolls(prices)
        return self._assigner.solve(classes, toll, start, self._gap, self._deadline)

    def _trial(self, prices: np.ndarray, margin: float = 0.0) -> Assignment:
        """The equilibrium under these prices. It becomes the best if it beats that by more than `margin`."""
        prices = np.clip(prices, 0.0, self._limits.cap)
        if np.array_equal(prices, self.prices):
            return self.best
        spent = (self._assigner.work - self._work_before) / self._parameters.search_work
        if spent > self._work_share or self._deadline.passed:
            raise _Stop
        toll = self._limits.tolls(prices)
        nearer = min(self.best, self._latest, key=lambda known: np.abs(known.toll - toll).sum())
        self._latest = trial = self._equilibrium(prices, nearer)
        self.trials += 1
        settled = trial.gap <= max(self._required_gap, self._gap, self.best.gap, 1e-12)
        if settled and trial.welfare > self.best.welfare + margin:
            self.best, self.prices = trial, prices
        update(f"Searching for tolls: {self.trials:,} tried, {1 - self._loss(self.best):.1%} of the unlimited gain")
        return trial

    def _loss(self, trial: Assignment) -> float:
        return (self._unlimited.welfare - trial.welfare) / self._unit

    def _slope(self, trial: Assignment) -> np.ndarray:
        """The derivative of the loss in each price, as a share of its range."""
        if self._deadline.remaining <= self._parameters.seconds_per_step * trial.steps:
            raise _Stop
        gradient = welfare_gradient(self._assigner, self._assigner.model.classes, trial)
        self._assigner.work += 100 * trial.steps + 1_000_000
        return -self._limits.by_group(gradient) * self._scale / self._unit

    def _stationary(self) -> bool:
        """Whether the best prices are at the top of a smooth hill, and not on a kink."""
        scaled = self.prices / self._scale
        return bool(np.abs(np.clip(scaled - self._slope(self.best), 0, self._bounds().ub) - scaled).max() < 3e-3)

    def _bounds(self) -> Bounds:
        return Bounds(np.zeros(len(self._scale)), self._limits.cap / self._scale)

    def _climb(self, prices: np.ndarray) -> None:
        def loss_and_slope(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            trial = self._trial(scaled * self._scale)
            return self._loss(trial), self._slope(trial)

        options = {"maxfun": self._parameters.climb_steps, "maxls": 6, "ftol": 1e-6, "gtol": 1e-7}
        minimize(
            loss_and_slope, prices / self._scale, jac=True, method="L-BFGS-B", bounds=self._bounds(), options=options
        )

    def _scan(self) -> None:
        """Try each price over its whole range, and beyond it where there is no cap; climb if that finds better."""
        before, shares = self.best.welfare, np.r_[np.linspace(0, 1, self._parameters.scan_points), 2, 4]
        for group in np.flatnonzero(self._range).tolist():
            for price in np.unique(np.minimum(shares * self._range[group], self._limits.cap[group])):
                self._trial(self._with(group, price), margin=self._noise)
        if self.best.welfare > before:
            self._climb(self.prices)

    def _simplex(self) -> None:
        """Nelder and Mead's method, which follows a ridge of kinks where derivatives fail."""
        start, bounds = self.prices / self._scale, self._bounds()
        corners = np.vstack([start, start + np.diag(np.where(start + 0.03 <= bounds.ub, 0.03, -0.03))])
        options = {
            "initial_simplex": np.clip(corners, 0, bounds.ub),
            "xatol": 1e-5,
            "fatol": 1e-6,
            "maxfev": 60 * len(start),
        }

        def loss(scaled: np.ndarray) -> float:
            return self._loss(self._trial(scaled * self._scale))

        minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)

    def _drop_idle_tolls(self) -> None:
        """A toll that adds no welfare is an accident of the search, so it is taken off."""
        for group in np.flatnonzero(self.prices).tolist():
            self._trial(self._with(group, 0.0), margin=-self._noise / len(self.prices))

    def _with(self, group: int, price: float) -> np.ndarray:
        return np.where(np.arange(len(self.prices)) == group, price, self.prices)
