"""The bound's side of the default method: the relaxations first, then the exact methods."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest

from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds import relaxations_for
from lrshop.bounds.protocol import NO_BOUND, Bound, Relaxation
from lrshop.exact.branch_and_bound import BranchAndBound
from lrshop.exact.engine import fits_engine
from lrshop.exact.one_stage import one_stage_method
from lrshop.exact.protocol import ExactMethod
from lrshop.model.prices import PriceCurve


@dataclass(frozen=True)
class Effort:
    """How much of a thread the bound gets. Ages are in steps of one thread."""

    review_growth: float = 1.3
    """Progress is reviewed each time that the steps taken have grown by this factor."""
    trusted_steps: int = 120
    """A relaxation may stand still for this long, as on a coarse grid, and keep its thread."""
    worthwhile_gain: float = 0.02
    """The share of the gap that relaxations must close between two reviews to keep their whole thread."""
    least_claim: float = 0.1
    promising_share: float = 0.1
    """A later relaxation that has reached this share of the first one's bound gets a trial."""
    settling_rise: float = 0.03
    """Prices are good enough to search with once a review finds they raised their bound by less than this share."""
    tiny: int = 20
    """Up to so many operations, branch and bound starts at once."""
    small: int = 100
    """Up to so many, a search that has stalled is unlikely to miss the thread."""
    precedence: float = 4.0
    """The steps of an exact method that is likely to finish, for each step of a relaxation."""
    steps_before_one_stage: int = 12
    steps_for_one_stage: float = 0.02
    """Times the square of the operations: with a smaller budget, the one-stage method waits for the relaxations."""
    steps_before_branching: float = 6e-5
    """Times the cube of the operations: the age from which branch and bound may be of any use."""
    claim_beside_search: float = 0.25
    long_solve: int = 2_000
    trial_share: float = 0.15
    """A branch and bound that cannot finish gets ``claim_beside_search``. In a long solve it gets its whole thread for
    this share of the budget, and after that if it has closed a worthwhile share of the gap."""


EFFORT = Effort()


class BoundWorker:
    """Steps the methods that suit the problem in turn, and claims as much of a thread as their progress earns."""

    def __init__(self, arrays: ShopArrays, warm: list[PriceCurve] | None, threads: int) -> None:
        self._arrays, self._warm, self._threads = arrays, warm, threads
        self._relaxations: list[Relaxation] | None = None
        self._special: ExactMethod | None = None
        self.general: BranchAndBound | None = None
        self._may_branch = fits_engine(arrays)
        self._steps = self._reviewed_steps = 0
        self._reviewed_values: list[float] = []
        self._reviewed_converged = False
        self._earned, self._credit = 1.0, 0.0
        self._priced_bounds: list[float] = []
        self._claims: dict[Relaxation, float] = {}
        self._owed: dict[Relaxation, float] = {}
        self.claim = 1.0
        """The share of its thread's rounds that it takes at present."""

    @property
    def converged(self) -> bool:
        """True once the prices have settled."""
        return self._relaxations is not None and all(relaxation.converged for relaxation in self._relaxations)

    @property
    def has_useful_prices(self) -> bool:
        bounds = self._priced_bounds
        has_slowed = len(bounds) > 2 and bounds[-1] - bounds[-2] < EFFORT.settling_rise * (bounds[-1] - bounds[0])
        return has_slowed or any(relaxation.converged for relaxation in (self._relaxations or [])[:1])

    def takes_round(self, incumbent: Plan, age: float, steps_left: float, *, search_has_stalled: bool) -> bool:
        """Share out the coming round among the methods, and tell whether they get it at all."""
        if self._relaxations is None:
            return True
        budget = age + steps_left
        earned = 1.0 if self._has_challenger(budget) else self._earned
        claims = {method: earned for method in self._relaxations if method.wants_work(incumbent)}
        is_tiny = self._arrays.op_count <= EFFORT.tiny
        is_special = self._special is not None and self._special.wants_work(incumbent)
        if self._special is not None and is_special and (age > EFFORT.steps_before_one_stage or is_tiny):
            has_time = budget >= EFFORT.steps_for_one_stage * self._arrays.op_count**2
            if has_time or not claims:
                claims[self._special] = EFFORT.precedence
        if self.general is None and (is_tiny or not is_special) and self._may_start(incumbent, age, is_idle=not claims):
            self.general = BranchAndBound(self._arrays, incumbent)
        if (general := self.general) is not None:
            can_finish = is_tiny or (search_has_stalled and general.is_in_reach)
            is_spare = search_has_stalled and self._arrays.op_count <= EFFORT.small
            claim = (
                1.0 if can_finish or is_spare or incumbent.violation else self._earned_by(general, incumbent, budget)
            )
            helpers = self._threads - 1 if can_finish and search_has_stalled else 0
            general.meet(incumbent, self.bound().value, steps_left * (claim + helpers), helpers)
            if general.wants_work(incumbent):
                claims[general] = EFFORT.precedence if is_tiny else claim
        self._claims, self.claim = claims, min(max(claims.values(), default=0.0), 1.0)
        whole, self._credit = divmod(self._credit + self.claim, 1)
        return whole > 0

    def _has_challenger(self, budget: float) -> bool:
        """Tell whether a later relaxation is on trial. It is slow at first, and gains nothing while it is behind."""
        if not self._steps < EFFORT.trusted_steps + self._arrays.op_count <= 2 * budget:
            return False
        values = [method.bound().value for method in self._relaxations or [] if not method.converged]
        best = self.bound().value
        return any(EFFORT.promising_share * best < value < best for value in values)

    def _earned_by(self, general: BranchAndBound, incumbent: Plan, budget: float) -> float:
        """Return the claim of a branch and bound that cannot finish, and so can only raise the bound."""
        if budget < EFFORT.long_solve:
            return EFFORT.claim_beside_search
        relaxed = max((relaxation.bound().value for relaxation in self._relaxations or []), default=0.0)
        pays = general.bound().value - relaxed >= EFFORT.worthwhile_gain * (incumbent.cost - relaxed)
        is_on_trial = general.steps_taken < EFFORT.trial_share * min(budget, 10 * EFFORT.long_solve)
        return 1.0 if pays or is_on_trial else EFFORT.claim_beside_search

    def _may_start(self, incumbent: Plan, age: float, *, is_idle: bool) -> bool:
        size = self._arrays.op_count
        if not self._may_branch or size <= EFFORT.tiny or incumbent.violation:
            return self._may_branch
        return age >= EFFORT.steps_before_branching * size**3 and (is_idle or self.has_useful_prices)

    def step(self, incumbent: Plan) -> bool:
        """Work for about a millisecond, or return False if there is nothing to do."""
        if self._relaxations is None:
            self._relaxations = relaxations_for(self._arrays, incumbent, self._warm)
            self._special = one_stage_method(self._arrays, incumbent)
            self._claims = dict.fromkeys(self._relaxations, 1.0)
        busy = [method for method in self._claims if method.wants_work(incumbent)]
        if not busy:
            return False
        method = min(busy, key=lambda method: self._owed.setdefault(method, min(self._owed.values(), default=0.0)))
        self._owed = {other: self._owed[other] for other in busy}
        self._owed[method] += 1 / self._claims[method]
        self._steps += method in self._relaxations
        method.step(incumbent)
        return True

    def review(self, incumbent: Plan) -> bool:
        """Revise the relaxations' claim if a review is due. If so, return True: the prices are worth passing on."""
        is_due = self._steps > EFFORT.review_growth * self._reviewed_steps
        if not is_due and self.converged == self._reviewed_converged:
            return False
        values = [relaxation.bound().value for relaxation in self._relaxations or []]
        bound = max(values, default=0.0)
        # One that is behind counts too, if the same rise again would take it ahead.
        ahead = max(
            (2 * now - before for now, before in zip_longest(values, self._reviewed_values, fillvalue=0.0)), default=0.0
        )
        gain = (ahead - bound) / max(incumbent.cost - bound, 1e-300)
        # One pass over a large problem takes many steps.
        is_early = self._steps < EFFORT.trusted_steps + self._arrays.op_count // 10
        self._earned = 1.0 if is_early else min(max(gain / EFFORT.worthwhile_gain, EFFORT.least_claim), 1.0)
        if values and values[0] not in self._priced_bounds:
            self._priced_bounds.append(values[0])
        self._reviewed_steps, self._reviewed_values, self._reviewed_converged = self._steps, values, self.converged
        return True

    def bound(self) -> Bound:
        return next((method.bound() for method in self._best_first()), NO_BOUND)

    def prices(self) -> list[PriceCurve]:
        return next((prices for method in self._best_first() if (prices := method.prices())), [])

    def starts(self) -> Floats | None:
        return next((starts for method in self._best_first() if (starts := method.starts()) is not None), None)

    def take_plans(self) -> list[Plan]:
        return [plan for method in self._exact_methods() if (plan := method.take_plan()) is not None]

    def _exact_methods(self) -> list[ExactMethod]:
        return [method for method in (self._special, self.general) if method is not None]

    def _best_first(self) -> list[Relaxation]:
        return sorted([*(self._relaxations or []), *self._exact_methods()], key=lambda method: -method.bound().value)
