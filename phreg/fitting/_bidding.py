"""The bids for one request: who is asked, and who is out."""

import math
from bisect import insort
from collections.abc import Mapping

import attrs

from phreg._errors import InvalidTargetError, PluginError
from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._method import Method
from phreg.contract._offer import NOTHING, Offer, Refusal
from phreg.contract._request import Request
from phreg.contract._roster import Roster
from phreg.contract._scope import serves
from phreg.fitting._asking import (
    NO_OFFER,
    blame,
    demand_of,
    lineup_for,
    ranked_priority,
    sound_answer,
    wrapped_answers,
)
from phreg.fitting._ranking import UNBUILT, Bid, Result, has_wanted_mass, why_behind
from phreg.fitting._verification import objection
from phreg.fitting._zeros import adding_zeros
from phreg.results._candidate import Candidate, Status

_KNOWN_WITHOUT_SCOPE = ("moments", "samples", "law")
_OTHER_OPTIONS = Refusal("does not take these options")
_OUT_OF_SCOPE = Refusal("does not serve such requests")


class Bidding:
    """The bids of all the methods that may serve a request, best first, and those that are out.

    `answers` holds any that methods have already given. The first fault of each plugin is added
    to `failures`.
    """

    def __init__(
        self,
        request: Request,
        roster: Roster,
        answers: Mapping[str, object] = NOTHING,
        failures: dict[str, PluginError] | None = None,
    ) -> None:
        self.request, self.roster = request, roster
        self.lineup = [adding_zeros(method, request) for method in lineup_for(request, roster)]
        self.bids: list[Bid] = []
        self.out: dict[str, Refusal | Candidate] = {}
        self.out_of_memory: MemoryError | None = None
        self._answers, self._failures = answers, failures
        if "phreg_offer" in roster.wrappers:
            self._ask_through_wrappers()
            return
        for method in self.lineup:
            if (answer := self._answer_of(method)) is not None:
                self._enter(method.name, answer, method)

    def candidates(self, chosen: str | None = None) -> tuple[Candidate, ...]:
        """What became of every method, by name, as seen from the one that was chosen."""
        found = {
            name: Candidate(name, "refused", None, None, out.reason)
            if isinstance(out, Refusal)
            else out
            for name, out in {**self._absent(), **self.out}.items()
        }
        winner = next((bid for bid in self.bids if bid.name == chosen), None)
        for bid in self.bids:
            status: Status = "chosen" if bid is winner else "offered"
            why = "" if winner is None or bid is winner else why_behind(bid, winner).value
            found[bid.name] = Candidate(bid.name, status, bid.offer.order, bid.offer.zero_mass, why)
        return tuple(
            Candidate(name, status, order and int(order), mass and float(mass), str(reason))
            for name, status, order, mass, reason in map(found.__getitem__, sorted(found))
        )

    def method(self, name: str) -> Method | None:
        """A method as it is asked here. The offer of a hook wrapper has none."""
        method = self.roster.methods.get(name)
        return method and adding_zeros(method, self.request)

    def _absent(self) -> dict[str, Refusal | Candidate]:
        """Why each method that was not asked has no part."""
        if self.request.method is not None:
            return {}
        absent: dict[str, Refusal | Candidate] = {
            name: Candidate(name, "failed", None, None, str(fault))
            for name, fault in self.roster.failures.items()
            if name not in self.roster.methods
        }
        heard = {*self.out, *(bid.name for bid in self.bids)}
        knowing = self.roster.knowing(self.request.options)
        for name, method in self.roster.methods.items():
            if name not in heard:
                absent[name] = self._excuse(method) if method in knowing else _OTHER_OPTIONS
        return absent

    def _answer_of(self, method: Method) -> Offer | Refusal | None:
        try:
            if method.name in self._answers:
                return sound_answer(self._answers[method.name], method)
            return sound_answer(method.offer(self.request), method)
        except PLUGIN_FAULTS as error:
            self.blame(method.name, "its offer", error)
            return None

    def _excuse(self, method: Method) -> Refusal:
        """Why a method has no part in a request that lies outside its scope."""
        try:
            answer = method.offer(attrs.evolve(self.request, progress=None))
        except PLUGIN_FAULTS:
            answer = None  # it may rely on its scope, and read what this request lacks
        return answer if isinstance(answer, Refusal) else _OUT_OF_SCOPE

    def _ask_through_wrappers(self) -> None:
        """Wrappers see the answer of every method, even of one that serves other requests."""
        request, serving = self.request, {method.name: method for method in self.lineup}
        everyone = self.lineup if request.method else self.roster.knowing(request.options)

        def ask() -> dict[str, object]:
            answers = {
                m.name: self._answer_of(serving[m.name]) if m.name in serving else self._excuse(m)
                for m in everyone
            }
            self.out |= {name: NO_OFFER for name, a in answers.items() if a is NO_OFFER}
            return {name: a for name, a in answers.items() if a is not None and a is not NO_OFFER}

        answers = wrapped_answers(self.roster.wrappers["phreg_offer"], request, ask)
        for name, answer in answers.items():
            try:
                self._enter(name, sound_answer(answer), self.roster.methods.get(name))
            except PLUGIN_FAULTS as error:
                self.blame(name, "its offer, as a hook wrapper changed it", error)

    def _enter(self, name: str, answer: Offer | Refusal, method: Method | None) -> None:
        request = self.request
        if not isinstance(answer, Offer):
            self.out[name] = answer
            return
        order, mass = answer.order, answer.zero_mass
        if reason := objection(request, order, mass, answer.relaxed):
            self.out[name] = Candidate(name, "refused", order, mass, reason)
            return
        other_mass = not has_wanted_mass(request, mass)
        priority = ranked_priority(method, answer.priority)
        size, result = math.inf if order is None else order, UNBUILT
        if request.moments is None:
            # The method with the lower limit is built first, since its result may cap the others.
            limit = method.scope.max_order if method and method.scope else math.inf
            size, result = 0, Result(phases=limit)
        insort(
            self.bids, Bid(bool(answer.relaxed), other_mass, size, -priority, result, name, answer)
        )

    def blame(self, name: str, step: str, error: BaseException) -> None:
        """Put a method out for a fault, which is raised if it was asked for by name."""
        request, method = self.request, self.roster.methods.get(name)
        if method is not None and not isinstance(error, InvalidTargetError):
            if not serves(method.scope, demand_of(request)):  # it was asked for by name
                self.out[name] = _OUT_OF_SCOPE
                return
            if method.scope is None and (kind := request.target.kind) not in _KNOWN_WITHOUT_SCOPE:
                cause = f"{type(error).__name__}: {error}"
                self.out[name] = Refusal(f"has no SCOPE for {kind}, and cannot read them ({cause})")
                return
        if isinstance(error, MemoryError):
            self.out_of_memory = error
        fault = blame(request, name, step, error)
        self.out[name] = Candidate(name, "failed", None, None, str(fault))
        if self._failures is not None:
            self._failures.setdefault(name, fault)
