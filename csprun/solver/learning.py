"""Builds the learner, and lets it take turns with a search. Turns are measured in counted work, never by the clock."""

from collections.abc import Callable

from csprun.engine.heuristic import Problem
from csprun.engine.learning.analysis import Analysis
from csprun.engine.learning.clauses import Clauses
from csprun.engine.learning.learner import Learner
from csprun.engine.learning.reason import Reason
from csprun.engine.learning.removals import Removals
from csprun.engine.network import ReportingPropagation
from csprun.engine.search import TURN_ENDED, Search
from csprun.native import mode, routines
from csprun.native.kernel import start
from csprun.posting.explaining import RULES, Explaining
from csprun.posting.posting import Posting

CLASSES = (Learner, ReportingPropagation, *RULES)
"""What must be compiled for it."""
_GROWTH = 0.2
"""A round, in which each side has one turn, is this share of all the work before it."""
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE = 0.06, 0.15, 0.6
_MEMORY = 0.6
"""What is left of a credit after one round."""
_FEW_LEVELS = 20


def learner_for(search: Search, problem: Problem, posting: Posting) -> Learner:
    network, domains = search.network, posting.variables.domains
    removals = Removals(network.domains)
    scopes = [[domains[x].variable for x in part.scope] for part in posting.parts]
    reason = Reason(removals, scopes, [posting.values[position] for position in network.positions.tolist()])
    explaining = Explaining(posting.parts, reason)
    analysis = Analysis(Clauses(removals), reason, explaining.rules, explaining.is_cheap)
    if mode.is_compiled():
        routines.preload(map(routines.method_routine, CLASSES))
    return Learner(search, problem._with_hidden_variables(), analysis)


class Turns:
    """Begins when the search has ended its first turn. The two share the root's domains and the best solution."""

    def __init__(self, learner: Learner, resume_search: Callable[[], int]) -> None:
        self._learner, self._search = learner, learner.search
        self._resume_learner, self._resume_search = start(learner), resume_search
        self._is_learning, self._share = False, _FIRST_SHARE
        self._work, self._limit = 0, self._search.network.bound.limit[0]
        self._search_rate = self._search_credit = self._learner_credit = 0.0
        self._change_turn()

    def run(self) -> int:
        while (outcome := self._resume_learner() if self._is_learning else self._resume_search()) == TURN_ENDED:
            self._change_turn()
        return outcome

    def _change_turn(self) -> None:
        work, limit = self._learner.work(), int(self._search.network.bound.limit[0])
        spent = max(work - self._work, 1)
        rate = (self._limit - limit) / spent
        self._work, self._limit, self._is_learning = work, limit, not self._is_learning
        if self._is_learning:
            self._search_rate = rate
            self._learner.turn_end = work + int(spent * self._share / (1 - self._share))
        else:  # a turn ends only at a restart, so the other side is repaid for any overrun
            overrun = max(work - self._learner.turn_end, 0)
            self._share = self._next_share(rate)
            length = (1 - self._share) * max(_GROWTH * work, overrun / self._share)
            self._search.turn_end = self._search.network.work() + int(length)

    def _next_share(self, learner_rate: float) -> float:
        """The learner's share of the next round.

        A round that improves the cost gives credit to each side, by how fast it did so. As the credits fade, the
        share returns to what the learner's clauses promise.
        """
        rates = learner_rate + self._search_rate or 1
        self._learner_credit = _MEMORY * self._learner_credit + 2 * learner_rate / rates
        self._search_credit = _MEMORY * self._search_credit + 2 * self._search_rate / rates
        share = (self._promise() + self._learner_credit) / (1 + self._learner_credit + self._search_credit)
        return min(max(share, _LEAST_SHARE), _MOST_SHARE)

    def _promise(self) -> float:
        """A clause says more than a plain failure only if it leaves out levels, and is of use only if it has few."""
        learner = self._learner
        spanned, depths = max(learner.spanned_levels, 1), max(learner.depths, 1)
        left_out, shortness = 1 - spanned / depths, _FEW_LEVELS * learner.analysis.conflicts / spanned
        return min(3 * left_out, _MOST_SHARE) * min(shortness, 1)
