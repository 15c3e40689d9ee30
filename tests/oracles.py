"""Independent answers in extended precision. Nothing here uses phreg's formulas."""

from fractions import Fraction

import mpmath as mp

mp.mp.dps = 50


def chain_paths(chain):
    """Each way through a line, as its probability and its (length, rate) steps."""
    for first, entry in enumerate(chain.blocks):
        weight, steps = mp.mpf(entry.start), []
        for block in chain.blocks[first:]:
            steps = [*steps, (block.length, mp.mpf(block.rate))]
            if weight * block.exit:
                yield weight * block.exit, steps
            weight *= block.proceed


def chain_moments(chain, count=3):
    """Raw moments, from the power series of each path's moment generating function."""
    total = [mp.mpf(0)] * (count + 1)
    for weight, steps in chain_paths(chain):
        series = [weight] + [0] * count
        for length, rate in steps:
            own = [mp.binomial(length + k - 1, k) / rate**k for k in range(count + 1)]
            series = [mp.fdot(series[: k + 1], own[k::-1]) for k in range(count + 1)]
        total = [a + b for a, b in zip(total, series, strict=True)]
    return [total[k] * mp.factorial(k) for k in range(1, count + 1)]


def moment_error(chain, moments):
    found = chain_moments(chain, len(moments))
    return float(max(abs(a / mp.mpf(b) - 1) for a, b in zip(found, moments, strict=True)))


def central_to_raw(mean, scv, skewness):
    m, c = mp.mpf(mean), mp.mpf(scv)
    return [m, (1 + c) * m**2, (1 + 3 * c + skewness * c**1.5) * m**3]


def least_acyclic_order(m1, m2, m3):
    """By trying each order against Bobbio, Horvath and Telek's bounds, as they print them."""
    n2, n3 = mp.mpf(m2) / m1 / m1, mp.mpf(m3) / m1 / m2
    n = max(2, int(1 / (n2 - 1)))
    while True:
        if n2 >= mp.mpf(n + 1) / n:
            lower, upper = n2 * (n + 1) / n, mp.inf
            if n2 <= mp.mpf(n + 4) / (n + 1):
                root = mp.sqrt((4 * (n + 1) - 3 * n * n2) / (n + 1))
                p = (n + 1) * (n2 - 2) / (3 * n2 * (n - 1)) * (-2 / root - 1)
                a = (n2 - 2) / (p * (1 - n2) + mp.sqrt(p * p + p * n * (n2 - 2) / (n - 1)))
                lower = ((3 + a) * (n - 1) + 2 * a) / ((n - 1) * (1 + a * p))
                lower -= 2 * a * (n + 1) / (2 * (n - 1) + a * p * (n * a + 2 * n - 2))
            if n2 <= mp.mpf(n) / (n - 1):
                upper = 2 * (n - 2) * (n * n2 - n - 1) * mp.sqrt(1 + n * (n2 - 2) / (n - 1))
                upper = (upper + (n + 2) * (3 * n * n2 - 2 * n - 2)) / (n * n * n2)
            if lower <= n3 <= upper:
                return n
        n += 1


def matrix_curves(dist, x):
    """(pdf, cdf, sf, loss) by a matrix exponential with digits to spare for both tails."""
    with mp.workdps(330):
        matrix = mp.matrix(dist.T.tolist())
        exits = mp.matrix(dist.exit_rates.tolist())
        # The rates out of a phase define the law, not their rounded sum.
        for i in range(dist.order):
            matrix[i, i] = 0
            matrix[i, i] = -mp.fsum(matrix[i, :]) - exits[i]
        alpha = mp.matrix([dist.alpha.tolist()])
        alpha *= (1 - mp.mpf(dist.zero_mass)) / mp.fsum(alpha)
        state = alpha * mp.expm(matrix * mp.mpf(x))
        left = mp.lu_solve(-matrix, mp.ones(dist.order, 1))
        return (state * exits)[0], 1 - mp.fsum(state), mp.fsum(state), (state * left)[0]


def chain_curves(chain, x):
    """(pdf, cdf, sf) of a line of any length, by partial fractions.

    Each path may have one long Erlang; its other phases must have distinct rates.
    """
    with mp.workdps(400):
        x, paths = mp.mpf(x), list(chain_paths(chain))
        scale = (1 - mp.mpf(chain.zero_mass)) / mp.fsum(weight for weight, _ in paths)
        scale = 1 if chain.zero_mass > 0.5 else scale  # the smaller probabilities define the law
        pdf = sf = mp.mpf(0)
        for weight, steps in paths:
            lengths = {}
            for length, rate in steps:
                lengths[rate] = lengths.get(rate, 0) + length
            rate = max(lengths, key=lengths.get)
            n = lengths.pop(rate)
            assert set(lengths.values()) <= {1}
            log_term = n * mp.log(rate * x) - rate * x - mp.loggamma(n + 1)
            sf += weight * (1 - mp.exp(log_term) * _kummer(n, rate * x))
            pdf += 0 if lengths else weight * mp.exp(log_term) * n / x
            for single in lengths:
                share = mp.fprod(other / (other - single) for other in lengths if other != single)
                in_phase = share * mp.exp(log_term) * _kummer(n, (rate - single) * x)
                sf, pdf = sf + weight * in_phase, pdf + weight * in_phase * single
        return scale * pdf, 1 - scale * sf, scale * sf


def _kummer(n, z):
    """1F1(1; n + 1; z)."""
    if abs(z) < 2 * n + 2000:
        with mp.extradps(900 if z < -n else 0):
            return mp.hyp1f1(1, n + 1, z, maxterms=10**7, maxprec=10**6)
    term = total = mp.mpf(n) / z
    for j in range(n - 1, max(n - 1500, 0), -1):
        term *= j / z
        total += term
    return mp.exp(z) * mp.factorial(n) / z**n - total


def count_moments(dist):
    """The mean and variance of a count mixture, in exact arithmetic."""
    if hasattr(dist, "rate"):
        return dist.rate, dist.rate
    weights = [Fraction(w) / sum(map(Fraction, dist.weights)) for w in dist.weights]
    if hasattr(dist, "trials"):
        p = Fraction(dist.p) if dist.p < 0.5 else 1 - Fraction(dist.q)
        parts = [(n * p, n * p * (1 - p)) for n in dist.trials]
    else:
        pairs = zip(dist.terms, map(Fraction, dist.odds), strict=True)
        parts = [(n * h, n * h * (1 + h)) for n, h in pairs]
    mean = sum(w * m for w, (m, _) in zip(weights, parts, strict=True))
    var = sum(w * (v + (m - mean) ** 2) for w, (m, v) in zip(weights, parts, strict=True))
    return float(mean), float(var)
