"""PH/PH/1 by a Riccati equation, whose matrices have the size of the two laws, not their product.

With gaps (a, T, t) and services (b, S, s), let X be the least solution of
TX + XS + tb + XsaX = 0. Then the wait is the phase-type law (aX, S + saX).
"""

import numpy as np

from phreg._arguments import EPSILON, Floats
from phreg.queues._ggc._delays import MatrixDelay
from phreg.queues._ggc._system import (
    Phases,
    Report,
    Shares,
    Solution,
    flushed,
    require_balance,
)

_MOST_DOUBLINGS = 80
_USUAL_DOUBLINGS = 16


def one_server(gaps: Phases, service: Phases, load: float, report: Report) -> Solution:
    """With unlimited room and patience."""
    # Those who arrive together are one customer with all their work.
    together, between = gaps.zero_mass, gaps.with_zero_mass(0.0)
    work = service.geometric_sum(together)
    returns = _least_solution(between, work, report)

    # In the long run all work is done. That identity checks X, and then restores its last digits.
    done, brought = between.occupancy @ returns, work.occupancy
    require_balance("the work done", brought.sum() + np.abs(done - brought).sum(), brought.sum())
    returns *= np.divide(brought, done, out=np.ones(work.order), where=done > 0.0)

    ladder = np.maximum(gaps.start @ returns, 0.0) + together * service.start
    late = float(ladder.sum())
    delay = Phases(
        ladder / late if late else service.start,
        service.rates + np.outer(service.exits, ladder),
        service.exits * (1.0 - late),
    )
    return Solution(Shares(1.0 - late, late), MatrixDelay(delay), np.array([1.0 - load, load]))


def _least_solution(gaps: Phases, service: Phases, report: Report) -> Floats:
    """X, by alternating-directional doubling. E, F and Y are that algorithm's other blocks."""
    m = service.order
    of_service, of_gaps = np.eye(m), np.eye(gaps.order)
    p, q = -gaps.rates.diagonal().min(), -service.rates.diagonal().min()
    shifted = [
        [p * of_service - service.rates, -np.outer(service.exits, gaps.start)],
        [-np.outer(gaps.exits, service.start), q * of_gaps - gaps.rates],
    ]
    blocks = flushed((p + q) * np.linalg.inv(np.block(shifted)))
    E, Y, X, F = blocks[:m, :m] - of_service, blocks[:m, m:], blocks[m:, :m], blocks[m:, m:]
    F = F - of_gaps
    watched = np.array([gaps.start, gaps.occupancy])
    for step in range(_MOST_DOUBLINGS):
        report(step / max(_USUAL_DOUBLINGS, step + 1))
        if not (E.any() and F.any()):
            break
        balance = np.sqrt(np.abs(F).max() / np.abs(E).max())  # one would overflow otherwise
        E, F = E * balance, F / balance
        P = flushed(E @ flushed(np.linalg.inv(of_service - Y @ X)))
        Q = flushed(F @ flushed(np.linalg.inv(of_gaps - X @ Y)))
        gain = flushed(Q @ flushed(X @ E))
        X, Y = X + gain, flushed(Y + P @ flushed(Y @ F))
        E, F = flushed(P @ E), flushed(Q @ F)
        if (watched @ gain.sum(axis=1) <= 4.0 * EPSILON * watched @ X.sum(axis=1)).all():
            break
    return np.array(X)
