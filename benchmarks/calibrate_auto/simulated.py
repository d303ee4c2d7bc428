"""Awkward series of the kinds that the competitions lack, each drawn with its future."""

import numpy as np
from scipy.signal import lfilter


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, low, high):
        """Uniform in the logarithm."""
        return np.exp(self.rng.uniform(np.log(low), np.log(high)))

    def sign(self):
        return self.rng.choice([-1, 1])

    def wander(self, size, memory):
        """An autoregression of variance 1, which forgets over `memory` steps."""
        rho, shocks = np.exp(-1 / memory), self.rng.normal(size=size)
        shocks[1:] *= np.sqrt(1 - rho**2)
        return lfilter([1], [1, -rho], shocks, axis=0)

    def pattern(self, period):
        """A smooth, rough or peaked cycle with a mean of 0, which reaches 1 or -1."""
        phase, kind = 2 * np.pi * np.arange(period) / period, self.rng.random()
        if kind < 0.55 or period >= 24:
            decay = self.rng.uniform(1, 2.5)
            shape = sum(
                self.rng.normal() / k**decay * np.cos(k * phase + self.rng.uniform(0, 7))
                for k in range(1, 7)
            )
        elif kind < 0.8:
            shape = self.rng.normal(size=period)
        else:
            shape = 0.1 * self.rng.normal(size=period) * self.chance(0.7)
            shape[self.rng.integers(period)] += 1
        shape = shape - shape.mean()
        return shape / (np.abs(shape).max() + 1e-12)

    def season(self, size, period):
        """A pattern, which may drift from cycle to cycle."""
        cycles = size // period + 1
        values = np.tile(self.pattern(period), cycles)
        if self.chance(0.4):
            drift = self.wander((cycles, 2), self.between(2, 30))
            others = np.array([self.pattern(period), self.pattern(period)])
            values += self.between(0.05, 0.6) * (drift @ others).ravel()
        return values[:size]

    def noise(self, size):
        kind = self.rng.random()
        if kind < 0.2:
            return self.rng.standard_t(3, size) / 1.4
        return (
            self.wander(size, self.between(0.3, 5)) if kind < 0.45 else self.rng.normal(size=size)
        )


def general(dice, n, horizon, m):
    """Any trend, season and noise, near 1, and then any mishap."""
    size, rng = n + horizon, dice.rng
    noise = dice.between(0.003, 0.3) * dice.chance(0.93)
    level = _trend(dice, size, n, noise)
    swing = dice.between(0.03, 0.9) * dice.season(size, m) if m > 1 and dice.chance(0.7) else 0.0
    errors = noise * dice.noise(size)
    if dice.chance(0.5):
        y = level * np.maximum(1 + swing, 0.02) * np.exp(errors)
    else:
        y = level + swing + errors
    if dice.chance(0.12):
        y = y - rng.choice([1, y[:n].mean(), 2])
    elif dice.chance(0.85):
        y = np.maximum(y, 0)
    return mishaps(dice, y, n, m)


def _trend(dice, size, n, noise):
    rng, time = dice.rng, np.arange(size) / n
    kind = rng.choice(8, p=[0.2, 0.2, 0.08, 0.1, 0.14, 0.1, 0.1, 0.08])
    shocks = (noise + 0.002) * dice.between(0.1, 2) * rng.normal(size=size)
    match kind:
        case 0:
            return np.ones(size)
        case 1:
            return 1 + dice.between(0.1, 5) * time
        case 2:  # a decline, which may run into zero
            return 1 - rng.uniform(0.2, 1.2) * time
        case 3:
            return np.exp(rng.uniform(-1.5, 2.5) * time)
        case 4:
            return np.exp(np.cumsum(shocks) / max(1, shocks.std() * size**0.5))
        case 5:
            slopes = dice.wander(size, dice.between(5, 100)) + rng.normal(0.5)
            return np.exp(np.cumsum(slopes) * dice.between(0.1, 1) / size)
        case 6:
            return np.exp(dice.between(0.02, 0.4) * dice.wander(size, dice.between(2, 40)))
    return 0.3 + 1 / (1 + np.exp(-rng.uniform(3, 12) * (time - rng.uniform(0.2, 1))))


def economy(dice, n, horizon, m):
    """Growth that quickens and slows, lasting shocks, a season that evolves, and little else."""
    size, rng = n + horizon, dice.rng
    pace = dice.between(0.01, 0.08)
    growth = pace * (
        rng.normal(0.8, 0.7) + dice.between(0.2, 1.5) * dice.wander(size, m * dice.between(0.3, 6))
    )
    shocks = pace * dice.between(0.1, 1.5) * rng.normal(size=size) / np.sqrt(m)
    log_y = np.cumsum(growth / m + shocks)
    noise = pace * dice.between(0.05, 2)
    if dice.chance(0.8):
        log_y += min(noise * dice.between(1, 20), 0.8) * dice.season(size, m)
    return np.exp(log_y + noise * dice.noise(size))


def daily(dice, n, horizon, m):
    """Working days and weekends, the seasons, spells of weather, and holidays."""
    size, rng = n + horizon, dice.rng
    days = np.arange(size) + rng.integers(365)
    weekend = days % 7 >= 5
    dip = rng.uniform(-0.5, 1.2) * dice.chance(0.75)
    log_y = dice.between(0.01, 0.3) * dice.season(size, 7) - dip * weekend
    holidays = np.isin(days % 365, rng.integers(365, size=rng.integers(12))) & ~weekend
    log_y -= holidays * dip * rng.uniform(0.4, 1.2, size)
    if dice.chance(0.7):
        log_y += dice.between(0.02, 0.5) * dice.pattern(365)[(days % 365.25).astype(int) % 365]
    noise = dice.between(0.01, 0.25)
    log_y += noise * dice.noise(size) + noise * dice.between(0.1, 2) * dice.wander(size, 3)
    log_y += noise * dice.between(0.1, 3) * dice.wander(size, dice.between(20, 1000))
    log_y += rng.normal(0.05, 0.2) * dice.chance(0.5) * np.arange(size) / max(n, 365)
    return mishaps(dice, np.exp(log_y), n, m, rarity=2)


def within_the_day(dice, n, horizon, m):
    """Load, traffic, temperature or sunshine: a daily profile, mostly with another at weekends."""
    size, rng = n + horizon, dice.rng
    times = np.arange(size) + rng.integers(7 * m)
    days, hours = times // m, times % m
    profile, height = dice.pattern(m), dice.between(0.1, 1.5)
    off = (np.arange(days[-1] + 1) % 7 >= 5) | (rng.random(days[-1] + 1) < 0.02 * dice.chance(0.6))
    strength = 1 + dice.between(0.03, 0.4) * dice.wander(size, m * dice.between(0.5, 10))
    log_y = height * profile[hours] * strength
    if dice.chance(0.75):
        other = dice.pattern(m) * rng.uniform(0.1, 0.6) - profile * rng.uniform(0, 0.6)
        log_y += off[days] * height * (other[hours] - rng.uniform(0, 0.7))
        log_y += height * dice.between(0.01, 0.15) * rng.normal(size=7)[days % 7]
    drift = dice.wander(size, m * dice.between(3, 60))
    log_y += height * dice.between(0.02, 0.4) * dice.pattern(m)[hours] * drift
    weather = dice.wander(size, m * dice.between(0.1, 3))
    weather = lfilter([0.3], [1, -0.7], weather) if dice.chance(0.6) else weather
    log_y += height * dice.between(0.03, 0.7) * weather
    log_y += height * dice.between(0.02, 0.5) * dice.wander(size, m * dice.between(5, 100))
    log_y += height * dice.between(0.005, 0.3) * dice.noise(size)
    y = np.exp(log_y / max(1, log_y.std()))
    if dice.chance(0.12):  # dark at night
        y *= np.maximum(profile[hours], 0)
    elif dice.chance(0.15):
        y = log_y + rng.uniform(0, 3)
    return mishaps(dice, y, n, m, rarity=3)


def demand(dice, n, horizon, m):
    """Sales that are often zero, at a rate that may wander, or fade."""
    size, rng = n + horizon, dice.rng
    rate = rng.uniform(0.05, 0.8) * np.exp(dice.between(0.01, 0.8) * dice.wander(size, n / 2))
    if dice.chance(0.25):
        rate *= np.exp(rng.uniform(-2.5, 1) * np.arange(size) / n)
    if m > 1 and dice.chance(0.25):
        rate *= np.maximum(1 + rng.uniform(0.3, 1.5) * dice.season(size, m), 0)
    lumps = rng.gamma(shape := dice.between(0.5, 30), 1 / shape, size)
    return (rng.random(size) < rate) * (1.0 + rng.poisson(dice.between(0.2, 50) * lumps))


def mishaps(dice, y, n, m, rarity=1):
    """Level shifts, spikes, closed days, a late start, a pause, whole numbers and gaps."""
    rng, size = dice.rng, y.size

    def happens(probability):
        return dice.chance(probability / rarity)

    if happens(0.15):
        when = n - int(dice.between(1, 0.9 * n))
        y[when:] *= (
            dice.between(1.2, 4) if dice.chance(0.8) else dice.between(4, 300)
        ) ** dice.sign()
    if happens(0.25):
        places = rng.integers(size, size=1 + rng.poisson(dice.between(0.002, 0.04) * size))
        places[0] = n - int(dice.between(1, n))
        y[places] *= dice.between(1.5, 30) ** rng.choice([1, 1, -1], places.size)
    if y.min() >= 0:
        if 1 < m <= 12 and happens(0.08):
            y[rng.integers(m) :: m] = 0
        elif m > 3 and happens(0.06):  # it sells only in its season
            y *= np.resize(
                np.maximum(np.sin(2 * np.pi * (np.arange(m) / m + rng.random())), 0), size
            )
        if happens(0.04):
            pause = int(dice.between(2, 0.6 * n))
            y[n - pause : n + int(pause * dice.between(0.3, 100))] = 0
        elif happens(0.04):
            y[: rng.integers(1, n - 4)] = 0
        if happens(0.15):
            y = 1.0 * rng.poisson(y / (y.mean() + 1e-9) * dice.between(2, 300))
    if n > 20 and happens(0.15):
        length = int(dice.between(1, 0.4 * n))
        first = min(rng.integers(1, 3 * n // 2), n - length - rng.integers(4))
        y[first : first + length] = np.nan
        y[1:n][rng.random(n - 1) < 0.1 * dice.chance(0.4)] = np.nan
    return y
