"""A small queue as a Markov chain that tells its servers apart. Nothing here calls phreg."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

_IDLE = -1


class Figures(NamedTuple):
    delay_probability: float
    blocked: float
    abandoned: float
    mean_length: float


def steady_state(gaps, service, servers, room, patience):
    """Of laws without a mass at zero. A state is (arrival phase, servers' phases, waiting)."""
    first = (0, (_IDLE,) * servers, 0)
    states, places, moves = [first], {first: 0}, []
    for place, state in enumerate(states):  # which grows as it is read
        for rate, after in _moves(state, gaps, service, room, patience):
            if rate > 0:
                if places.setdefault(after, len(states)) == len(states):
                    states.append(after)
                moves += [(rate, places[after], place), (-rate, place, place)]
    rates, rows, columns = zip(*moves, strict=True)
    flows = scipy.sparse.lil_array(scipy.sparse.coo_array((rates, (rows, columns))))
    flows[0, :] = 1
    chances = scipy.sparse.linalg.spsolve(flows.tocsc(), np.eye(1, len(states))[0])

    phase, busy, waiting = np.array([(a, servers - s.count(_IDLE), w) for a, s, w in states]).T
    arrivals = chances * gaps.exit_rates[phase]
    seen, is_full = arrivals / arrivals.sum(), busy == servers
    return Figures(
        seen @ (is_full & (waiting < room)),
        seen @ (is_full & (waiting == room)),
        chances @ waiting / patience / arrivals.sum(),
        chances @ (busy + waiting),
    )


def _moves(state, gaps, service, room, patience):
    phase, servers, waiting = state

    def put(server, own):
        return (*servers[:server], own, *servers[server + 1 :])

    for other, chance in enumerate(gaps.alpha):
        yield gaps.T[phase, other] * (other != phase), (other, servers, waiting)
        rate = gaps.exit_rates[phase] * chance
        if _IDLE in servers:
            for start, share in enumerate(service.alpha):
                yield rate * share, (other, put(servers.index(_IDLE), start), 0)
        else:
            yield rate, (other, servers, min(waiting + 1, room))
    yield waiting / patience, (phase, servers, waiting - 1)
    for server, own in enumerate(servers):
        if own != _IDLE:
            done = service.exit_rates[own]
            yield done * (not waiting), (phase, put(server, _IDLE), 0)
            for other, share in enumerate(service.alpha):
                yield service.T[own, other] * (other != own), (phase, put(server, other), waiting)
                yield done * share * bool(waiting), (phase, put(server, other), waiting - 1)
