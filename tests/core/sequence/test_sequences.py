"""The kernels and the strategy for jobs of one operation, against fresh counts and brute force."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import generators
import lrshop
from lrcore.sequence.idle import TimedAnnealer
from lrcore.sequence.memetic import SequenceMemeticSearch
from lrcore.sequence.moves import SequenceAnnealer
from lrcore.sequence.neighbours import link_tables
from lrcore.sequence.windows import Sweep
from lrcore.shop.curves import costs_at
from lrshop.heuristics.initial import open_shop
from lrshop.heuristics.sequence.batching import batched_plans
from lrshop.heuristics.sequence.search import search_single_stage, suits
from lrshop.heuristics.worker import STEP_WORK, SharedState, Worker
from lrshop.model.problem import OBJECTIVES
from support.brute_force import brute_force_optimum
from support.checker import schedule_cost, setup_between
from support.one_stage import TERMS, one_stage_problem, optimum_by_subsets
from support.planning import checked_cost
from support.problems import ALL_FEATURES, FAMILIES, FEATURES, random_problem, some_of
from support.search_twins import assert_sound

PENALTY = 50
RIGID_FEATURES = {"pools", "late_machines", "odd_weights", "zero_durations", "odd_dues", "setups", "pair_setups"}


def any_problem(seed, jobs, features=ALL_FEATURES):
    rng = random.Random(seed)
    return random_problem(rng, some_of(rng, features), jobs=jobs, max_operations=1, centers=rng.choice([1, 2]))


def rigid_problem(seed, jobs):
    """No machine ever waits, which lets the kernels shift whole pieces of a sequence."""
    rng = random.Random(seed)
    features = some_of(rng, RIGID_FEATURES)
    problem = random_problem(rng, features, jobs=jobs, max_operations=1, centers=1, objective=OBJECTIVES[seed % 4])
    return replace(problem, jobs=tuple(replace(job, family=rng.choice(FAMILIES)) for job in problem.jobs))


def annealed(scheduler, first, seed, work=300_000):
    annealer = SequenceAnnealer(scheduler.shop, seed)
    annealer.load(first, PENALTY)
    for rate in (0.3, 0.01):
        annealer.anneal(work, rate)
    return annealer


def evolved(scheduler, first, seed, work=600_000):
    memetic = SequenceMemeticSearch(scheduler.shop, seed, 1.0)
    memetic.restart(first, PENALTY, 3, 5 * (seed % 3), 0.4)
    for _ in range(10):  # most calls stop in the middle of a descent
        memetic.evolve(work // 10)
    return memetic


def rebuilt(scheduler, improver):
    machine, start = improver.best_schedule()
    return scheduler.in_order(start, machine, start)


def searched(problem, steps, work_left=math.inf):
    flat, scheduler, first = open_shop(problem)
    worker = Worker(scheduler, SharedState(first, lambda plan: (plan.violation, plan.cost), None), 0, 0, 1)
    worker.work_left = work_left
    search = search_single_stage(worker)
    for _ in range(steps):
        next(search)
        worker.work_left -= STEP_WORK
    worker.flush()
    assert_sound(problem, flat, worker.best)
    return first, worker.best


@pytest.mark.parametrize("improve", [annealed, evolved])
@pytest.mark.parametrize("draw", [any_problem, rigid_problem])
def test_the_running_score_is_the_cost_of_the_rebuilt_plan(draw, improve):
    improved = 0
    for seed in range(28):
        problem = draw(seed, 14)
        flat, scheduler, first = open_shop(problem)
        improver = improve(scheduler, first, seed)
        plan = rebuilt(scheduler, improver)
        assert_sound(problem, flat, plan)
        assert plan.cost + PENALTY * plan.violation == pytest.approx(improver.best, abs=1e-6), seed
        assert improver.rigid or draw is any_problem
        improved += improver.best < first.cost + PENALTY * first.violation - 1e-6
    assert improved >= 14


@pytest.mark.parametrize("seed", range(16))
def test_without_heat_no_move_raises_the_score(seed):
    """A move is accepted on a shortcut's figure and then counted in full, so this fails if the shortcut is too low."""
    _, scheduler, _ = open_shop(rigid_problem(seed, 30))
    annealer = SequenceAnnealer(scheduler.shop, seed)
    annealer.load(scheduler.in_order(np.arange(30)), PENALTY)
    annealer.temperature = 0
    scores = [annealer.current]
    for _ in range(1500):
        annealer.anneal(1, 0)
        scores.append(annealer.current)
    assert np.diff(scores).max() <= 1e-9
    assert scores[-1] < scores[0]


@pytest.mark.parametrize("improve", [annealed, evolved])
@pytest.mark.parametrize("seed", range(16))
def test_each_kernel_finds_the_optimum_of_a_rigid_shop(seed, improve):
    problem = rigid_problem(seed, 5)
    _, scheduler, _ = open_shop(problem)
    improver = improve(scheduler, scheduler.in_order(np.arange(5)), seed)
    assert improver.best == pytest.approx(brute_force_optimum(problem))


@pytest.mark.parametrize("seed", range(20))
def test_the_strategy_finds_the_optimum(seed):
    problem = any_problem(seed, 5, FEATURES)
    optimum, (_, best) = brute_force_optimum(problem), searched(problem, 6)
    assert (None if best.violation else best.cost) == pytest.approx(optimum)


def shops_that_suit(seeds, jobs, **terms):
    for seed in seeds:
        problem = one_stage_problem(seed, jobs)
        problem = replace(problem, objective=terms) if terms else problem
        flat, scheduler, first = open_shop(problem)
        if suits(scheduler.shop):
            yield problem, flat, scheduler, first


def test_the_strategy_finds_the_optimum_of_any_mix_of_terms():
    terms = set()
    for problem, *_ in shops_that_suit(range(70), 5):
        _, best = searched(problem, 3)
        assert (math.inf if best.violation else best.cost) == pytest.approx(optimum_by_subsets(problem))
        terms |= problem.terms.keys()
    assert terms == set(TERMS)


def best_timing(problem, flat, plan):
    """Return the least cost of the plan's sequences, by trying every end for every job."""
    curves, ends, total = flat.arrays.job_curve, np.arange(3 * plan.end.max() + 200), plan.cost
    total -= costs_at(curves, plan.end).sum()
    (center,) = problem.workcenters
    for index, machine in enumerate(center.machines):
        free_by = np.where(ends < max(machine.available_from, problem.commitments.now), np.inf, 0)
        family = machine.initial_family
        for n in sorted(np.flatnonzero(plan.machine == index), key=lambda n: plan.start[n]):
            job, duration = problem.jobs[n], plan.end[n] - plan.start[n]
            delay = duration + setup_between(center, family, job.family)[0]
            is_allowed = (ends - duration >= job.release) & (ends <= (job.deadline or np.inf)) & (ends >= delay)
            free_by = np.where(is_allowed, np.roll(free_by, delay) + costs_at(curves[n], ends), np.inf)
            free_by, family = np.minimum.accumulate(free_by), job.operations[0].leaves or job.family
        total += free_by[-1]
    return total


@pytest.mark.parametrize("other", ["tardiness", "squared_tardiness", "flow_time"])
def test_each_sequence_gets_its_best_idle_times(other):
    waited = 0
    for problem, flat, scheduler, first in shops_that_suit(range(30), 16, earliness=3, **{other: 1}):
        annealer = TimedAnnealer(scheduler.shop, 0)
        annealer.load(first, 1e6)
        for work in (0, 200_000):
            annealer.anneal(work, 0.05)
            plan = rebuilt(scheduler, annealer)
            if not plan.violation:
                assert checked_cost(problem, flat, plan) == pytest.approx(annealer.best)
                assert plan.cost == pytest.approx(best_timing(problem, flat, plan))
                waited += scheduler.in_order(plan.start, plan.machine).cost > plan.cost
    assert waited > 15


def test_the_strategy_finds_the_optimum_with_earliness():
    for problem, *_ in shops_that_suit(range(25), 6, earliness=1, tardiness=1):
        _, best = searched(problem, 6)
        assert (math.inf if best.violation else best.cost) == pytest.approx(optimum_by_subsets(problem))


def test_earliness_with_downtime_is_left_to_another_search():
    problem = replace(generators.parallel(5, 1), objective={"earliness": 1, "tardiness": 1})
    broken = replace(problem, workcenters=(replace(problem.workcenters[0], downtime=((3, 5),)),))
    assert [suits(open_shop(shop)[1].shop) for shop in (problem, broken)] == [True, False]


def swept(scheduler, plan, width, work, windows=math.inf):
    sweep = Sweep(SequenceAnnealer(scheduler.shop, 0), math.ceil(2 * scheduler.mean_duration))
    sweep.begin(plan, PENALTY)
    while sweep.remaining and (windows := windows - 1) >= 0:
        sweep.open_window(width)
        sweep.annealer.anneal(work, 0.002)
        sweep.close_window()
    return scheduler.in_order(*sweep.schedule())


@pytest.mark.parametrize("seed", range(20))
def test_a_sweep_keeps_what_it_does_not_move_and_breaks_no_rule(seed):
    problem = any_problem(seed, 20)
    flat, scheduler, first = open_shop(problem)
    first = scheduler.in_order(first.start, first.machine)
    assert swept(scheduler, first, 6, 0).start.tolist() == first.start.tolist()
    for windows in (2, math.inf):
        assert_sound(problem, flat, swept(scheduler, first, 6, 30_000, windows))


def test_a_sweep_counts_what_a_setup_costs_the_jobs_after_the_window():
    # The first four jobs are on time in any order. Putting their families together saves two of the three changes,
    # 20 ticks, for each of the six later jobs, which are tardy whatever happens.
    operation = lrshop.Operation("o", (lrshop.Option("M", 5),))
    setups = (lrshop.Setup("A", 10), lrshop.Setup("B", 10))
    center = lrshop.Workcenter("M", (lrshop.Machine("M1", initial_family="A"),), setups)
    jobs = [
        lrshop.Job(str(n), (operation,), due=99 if n < 4 else 0, family=kind) for n, kind in enumerate("ABAB" + "B" * 6)
    ]
    _, scheduler, _ = open_shop(lrshop.Problem((center,), tuple(jobs)))
    first = scheduler.in_order(np.arange(10))
    assert swept(scheduler, first, 4, 100_000, windows=1).cost == first.cost - 6 * 20


@pytest.mark.parametrize("seed", range(12))
def test_batched_plans_keep_every_rule(seed):
    problem = random_problem(seed, some_of(random.Random(seed), FEATURES) | {"setups"}, jobs=24, max_operations=1)
    flat, scheduler, _ = open_shop(problem)
    plans = list(batched_plans(scheduler))
    assert plans
    for plan in plans:
        assert_sound(problem, flat, plan)


def test_batched_plans_beat_dispatching_when_families_are_large():
    _, scheduler, first = open_shop(generators.families(3000, 4, 20))
    assert min(plan.cost for plan in batched_plans(scheduler)) < first.cost / 2


def hidden_tour(jobs, seed):
    """Only one order has no setups, and only without setups is no job tardy."""
    rng = random.Random(seed)
    names = [str(n) for n in range(jobs)]
    tour = ["start", *rng.sample(names, jobs)]
    setups = [
        lrshop.Setup(after, 0 if tour[n + 1 : n + 2] == [after] else rng.randint(1, 30), 0, before)
        for n, before in enumerate(tour)
        for after in names
        if after != before
    ]
    machine = lrshop.Workcenter("M", (lrshop.Machine("M1", initial_family="start"),), tuple(setups))
    operation = lrshop.Operation("o", (lrshop.Option("M", 10),))
    orders = tuple(lrshop.Job(name, (operation,), due=10 * jobs, family=name) for name in names)
    return lrshop.Problem((machine,), orders), tour


@pytest.mark.parametrize("seed", range(3))
def test_the_memetic_search_finds_a_hidden_tour(seed):
    _, scheduler, _ = open_shop(hidden_tour(40, seed)[0])
    first = scheduler.in_order(np.arange(40))
    assert first.cost > 0
    assert evolved(scheduler, first, seed, 30 * STEP_WORK).best == 0


def test_a_hidden_tour_runs_along_near_followers():
    problem, tour = hidden_tour(40, 0)
    links = link_tables(open_shop(problem)[0].arrays, np.arange(40, dtype=np.int32), 1.0)
    rows = [40, *map(int, tour[1:-1])]
    assert all(int(after) in links.followers["node"][row, :4] for row, after in zip(rows, tour[1:], strict=True))


def test_a_population_of_one_is_refused():
    _, scheduler, first = open_shop(generators.parallel(5, 1))
    with pytest.raises(ValueError, match="two members"):
        SequenceMemeticSearch(scheduler.shop, 0, 1.0).restart(first, PENALTY, 1, 0, 0.4)


@pytest.mark.parametrize("work_left", [40 * STEP_WORK, math.inf])
def test_a_large_shop_improves_early_with_or_without_a_known_budget(work_left):
    first, best = searched(generators.families(400, 8, 20), 40, work_left)
    assert best.cost < 0.8 * first.cost


def test_an_iteration_budget_repeats_exactly():
    problem = generators.sequence_setups(30)
    one, other = (lrshop.solve(problem, iterations=8, threads=2, seed=3) for _ in range(2))
    assert one.schedule == other.schedule
    assert schedule_cost(problem, [row[:5] for row in one.schedule]) == one.cost
