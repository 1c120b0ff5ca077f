"""The sampler of the paper's section 3.2, as a yardstick. It shares no code with lifegap's.

Gibbs steps for β0, for each year's κ (all groups at once), for μ and for ν; random-walk
Metropolis steps for ρ and ψ, with step sizes tuned during the warm-up.
"""

import numpy as np

from gravity.simulated import contrasts, dynamics


class PlainSampler:
    def __init__(self, panel, covariance, rng, gravities=1):
        self.rng, self.covariance = rng, covariance
        self.deaths = panel.deaths
        self.log_rates = np.log(np.where(panel.deaths > 0, panel.rates, 1))
        self.groups, self.years, ages = panel.deaths.shape
        self.design = np.column_stack([np.ones(ages), panel.ages - panel.ages.mean()])
        blocks = np.einsum(
            "itx,xf,xg,ij->tifjg", self.deaths, *[self.design] * 2, np.eye(self.groups)
        )
        self.information = blocks.reshape(self.years, 2 * self.groups, -1)
        self.basis = contrasts(self.groups)
        self.kappa = np.zeros((self.years, 2 * self.groups))
        self.mu, self.nu = np.zeros(2), 1.0
        self.shares = rng.beta(2, 2, gravities + 1)  # ψ, then ρ
        self.step_sizes = np.full(gravities + 1, 0.1)

    def run(self, draws, warm_up):
        """A chain, as a dictionary of arrays with the draws first."""
        for step in range(warm_up):
            self.step_sizes *= np.exp((self.sweep() - 0.44) / np.sqrt(step + 1))
        rows = []
        for _ in range(draws):
            self.sweep()
            psi, rho = self.shares[:-1], self.shares[-1]
            rows.append((self.beta, self.by_group().copy(), self.mu, psi, rho, self.nu))
        names = ["beta", "kappa", "mu", "psi", "rho", "nu"]
        return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))

    def sweep(self):
        totals = self.deaths.sum(axis=1)
        rest = self.log_rates - self.by_group() @ self.design.T
        self.beta = self.rng.normal((self.deaths * rest).sum(axis=1) / totals, totals**-0.5)
        transition, precision, start = self.matrices(self.shares)
        self.update_kappa(transition, precision, start)
        spread = np.tile(np.eye(2), self.groups)
        steps = self.kappa[1:] - self.kappa[:-1] @ transition.T
        weighted = spread @ precision
        self.mu = self.normal(len(steps) * weighted @ spread.T, weighted @ steps.sum(axis=0))
        squares = self.squares(transition, precision, start) * self.nu
        self.nu = (10 + squares / 2) / self.rng.gamma(11 + (self.kappa.size - 2) / 2)
        return self.update_shares()

    def update_kappa(self, transition, precision, start):
        rest = self.deaths * (self.log_rates - self.beta[:, None]) @ self.design
        drift, back = np.tile(self.mu, self.groups), transition.T @ precision
        ahead = back @ transition
        for t in range(self.years):
            matrix, vector = self.information[t], rest[:, t].ravel()
            if t < self.years - 1:
                matrix, vector = matrix + ahead, vector + back @ (self.kappa[t + 1] - drift)
            if t == 0:
                free = self.normal(self.basis.T @ matrix @ self.basis + start, vector @ self.basis)
                self.kappa[0] = self.basis @ free
            else:
                expected = transition @ self.kappa[t - 1] + drift
                self.kappa[t] = self.normal(matrix + precision, vector + precision @ expected)

    def update_shares(self):
        accepted, current = np.zeros(len(self.shares)), self.log_density(self.shares)
        for index, size in enumerate(self.step_sizes):
            shares = self.shares.copy()
            shares[index] += size * self.rng.standard_normal()
            if 0 < shares[index] < 1:
                proposed = self.log_density(shares)
                if proposed - current > -self.rng.exponential():
                    self.shares, current, accepted[index] = shares, proposed, 1
        return accepted

    def log_density(self, shares):
        transition, precision, start = self.matrices(shares)
        log_det = (self.years - 1) * np.linalg.slogdet(precision)[1] + np.linalg.slogdet(start)[1]
        log_prior = np.log(shares * (1 - shares)).sum()
        return (log_det - self.squares(transition, precision, start)) / 2 + log_prior

    def matrices(self, shares):
        """The transition, and the precisions of Z and of the first year's free coordinates."""
        transition, shocks = dynamics(
            self.groups, shares[:-1], shares[-1], self.nu * self.covariance
        )
        memory = np.diag(self.basis.T @ transition @ self.basis)
        stationary = self.basis.T @ shocks @ self.basis / (1 - np.outer(memory, memory))
        return transition, np.linalg.inv(shocks), np.linalg.inv(stationary)

    def squares(self, transition, precision, start):
        shocks = self.kappa[1:] - self.kappa[:-1] @ transition.T - np.tile(self.mu, self.groups)
        first = self.kappa[0] @ self.basis
        return (shocks @ precision * shocks).sum() + first @ start @ first

    def normal(self, precision, linear):
        noise = np.linalg.cholesky(precision) @ self.rng.standard_normal(len(linear))
        return np.linalg.solve(precision, linear + noise)

    def by_group(self):
        return self.kappa.reshape(self.years, self.groups, 2).swapaxes(0, 1)
