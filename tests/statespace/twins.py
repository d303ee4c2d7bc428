"""Independent versions of the general model: 300-digit arithmetic, and statsmodels."""

import math
from decimal import Decimal, localcontext
from types import SimpleNamespace

import numpy as np

DIFFUSE = Decimal(10) ** 80  # stands for an infinite prior variance


def _over_time(spec, n):
    m = len(spec["transition"])
    return (
        np.broadcast_to(spec["design"], (n, m)),
        np.broadcast_to(spec["state_cov"], (n, m, m)),
        np.broadcast_to(spec["obs_var"], (n,)),
    )


def exact(spec, y):
    """The textbook covariance filter and Bryson-Frazier smoother, with digits to spare."""
    with localcontext(prec=300):
        return _textbook(spec, y)


def _textbook(spec, y):
    precise = np.vectorize(lambda x: Decimal(float(x)), otypes=[object])
    G, m = precise(spec["transition"]), len(spec["transition"])
    F, W, V = map(precise, _over_time(spec, len(y)))
    c, a = (precise(spec.get(name, np.zeros(m))) for name in ("intercept", "initial_mean"))
    identity, diffuse = precise(np.eye(m)), "initial_cov" not in spec
    P = DIFFUSE * identity if diffuse else precise(spec["initial_cov"])
    steps, loglik = [], 0.0
    for t, value in enumerate(y):
        if t or not diffuse:
            a, P = c + G @ a, G @ P @ G.T + W[t]
        f, Q = F[t] @ a, F[t] @ P @ F[t] + V[t]
        e, weight = (0, 0) if math.isnan(value) or Q < 1e-150 else (Decimal(value) - f, 1 / Q)
        if weight:
            size = Q / DIFFUSE if Q > 1e50 else Q
            loglik -= (math.log(2 * math.pi * float(size)) + float(e * e / Q)) / 2
        K = P @ F[t] * weight
        a, P = a + K * e, P - np.outer(K, K) * Q
        steps.append((f, Q, a, P, e, weight, K))
    r, N, smoothed = 0 * a, 0 * P, []
    for t in reversed(range(len(y))):
        _, _, a, P, e, weight, K = steps[t]
        smoothed.insert(0, (a + P @ r, P - P @ N @ P))
        L = identity - np.outer(K, F[t])
        r = G.T @ (F[t] * e * weight + L.T @ r)
        N = G.T @ (np.outer(F[t], F[t]) * weight + L.T @ N @ L) @ G

    def column(rows, i):
        values = np.array([row[i] for row in rows], dtype=float)
        return np.where(np.abs(values) > 1e50, np.copysign(np.inf, values), values)

    return SimpleNamespace(
        predicted=column(steps, 0),
        predicted_var=column(steps, 1),
        filtered=column(steps, 2),
        filtered_cov=column(steps, 3),
        smoothed=column(smoothed, 0),
        smoothed_cov=column(smoothed, 1),
        loglik=loglik,
    )


def statsmodels(spec, y):
    """Its start is on θ_1, and its state noise at t moves θ_t to θ_{t+1}."""
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    G = np.asarray(spec["transition"], dtype=float)
    m, (F, W, V) = len(G), _over_time(spec, len(y))
    c, start = spec.get("intercept", np.zeros(m)), spec.get("initial_cov")
    model = KalmanSmoother(k_endog=1, k_states=m, tolerance=0)
    model.bind(np.array(y, dtype=float))
    model["transition"], model["selection"], model["state_intercept"] = G, np.eye(m), c
    model["design"], model["obs_cov"] = F.T[None].copy(), V[None, None].copy()
    model["state_cov"] = np.roll(W, -1, axis=0).T.copy()
    if start is None:
        model.initialize_diffuse()
    elif isinstance(start, str):
        from scipy.linalg import solve_discrete_lyapunov

        model.initialize_known(np.linalg.solve(np.eye(m) - G, c), solve_discrete_lyapunov(G, W[0]))
    else:
        model.initialize_known(c + G @ spec["initial_mean"], G @ start @ G.T + W[0])
    run = model.smooth()
    return SimpleNamespace(
        predicted=run.forecasts[0],
        predicted_var=run.forecasts_error_cov[0, 0],
        filtered=run.filtered_state.T,
        filtered_cov=run.filtered_state_cov.T,
        smoothed=run.smoothed_state.T,
        smoothed_cov=run.smoothed_state_cov.T,
        loglik=run.llf_obs.sum(),
    )


def random_system(m, start, varying, seed, n=60):
    """A system with singular state noise, and a series with a fifth of its values missing."""
    rng = np.random.default_rng([m, varying, seed])
    times = (n,) if varying else ()
    noise = rng.normal(size=(*times, m, rng.integers(1, m + 1)))
    rotation = np.linalg.qr(rng.normal(size=(m, m)))[0]
    spec = {
        "transition": rotation * rng.uniform(0.85, 0.99, m),
        "design": rng.normal(size=(*times, m)),
        "state_cov": noise @ noise.swapaxes(-1, -2),
        "obs_var": rng.uniform(0.2, 2, times),
        "intercept": rng.normal(size=m),
    }
    if start == "given":
        spread = rng.normal(size=(m, m))
        spec |= {"initial_mean": rng.normal(size=m), "initial_cov": spread @ spread.T}
    elif start == "stationary":
        spec["initial_cov"] = start
    y = 3 * rng.normal(size=n)
    y[rng.random(n) < 0.2] = np.nan
    return spec, y
