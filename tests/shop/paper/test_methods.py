import threading
from dataclasses import replace

import pytest

import lrshop
from lrshop import Job, Machine, Operation, Option, PaperParameters, PeriodicDowntime, Problem, Setup, Workcenter
from support.brute_force import brute_force_optimum
from support.checker import schedule_cost
from support.paper_problems import chain_problem, family_problem

QUICK = PaperParameters(patience=10)


def solved(problem, method="paper", **options):
    result = lrshop.solve(problem, method=method, **options)
    lrshop.verify(problem, result)
    assert schedule_cost(problem, result.schedule) == pytest.approx(result.cost)
    return result


def job(name, duration, center="M", **fields):
    return Job(name, (Operation("1", (Option(center, duration),)),), **fields)


@pytest.mark.parametrize(("name", "cost"), [("example1", 274), ("example2", 902), ("example3", 4355)])
def test_annealing_and_not_its_first_order_finds_the_best_known_costs(name, cost):
    problem = lrshop.example(name)
    unrelaxed, first_order = (solved(problem, iterations=count).cost for count in (0, 1))
    annealed = solved(problem, iterations=10**6, threads=1, callback=lambda progress: progress.cost <= cost)
    assert min(unrelaxed, first_order) > annealed.cost == cost


def test_the_prices_and_not_the_repair_alone_order_a_family():
    # At zero prices the repair takes the heavier job first, which costs 3 * 10 + 2 * 11 = 52.
    jobs = (job("long", 10, weight=3, due=0, family="A"), job("short", 1, weight=2, due=0, family="A"))
    problem = Problem((Workcenter("M", (Machine("M1", initial_family="A"),), (Setup("A", 1),)),), jobs)
    assert [solved(problem, iterations=count).cost for count in (0, 1)] == [52, 2 * 1 + 3 * 11]


def test_the_fms_beats_the_printed_cost_and_bound():
    result = solved(lrshop.example("fms"), iterations=600)
    assert 31_084 <= result.lower_bound <= 36_382 <= result.cost <= 50_435
    assert result.prices.bottlenecks()[0].workcenter == "NC"


def test_the_augmented_bound_on_the_fms_is_true():
    result = solved(lrshop.example("fms"), "augmented", iterations=300)
    assert 20_000 <= result.lower_bound <= 36_382 <= result.cost <= 50_435


@pytest.mark.parametrize("method", ["paper", "augmented"])
@pytest.mark.parametrize("seed", range(24))
def test_bound_and_cost_enclose_the_optimum(method, seed):
    shape = {"jobs": 5, "max_operations": 1} if seed % 3 == 0 else {"jobs": 3, "max_operations": 2}
    problem = chain_problem(seed, recurring=seed % 4 == 0, **shape)
    result = solved(problem, method, iterations=30, parameters=QUICK)
    optimum = brute_force_optimum(problem)
    assert result.lower_bound - 1e-9 <= optimum <= result.cost + 1e-9
    assert result.status == "feasible" or result.cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(24))
def test_the_hybrid_visits_a_family_once_on_each_machine(seed):
    problem = family_problem(seed)
    result = solved(problem, iterations=20)
    assert result.lower_bound - 1e-9 <= brute_force_optimum(problem) <= result.cost + 1e-9
    visits = [(setup.machine, setup.to_family) for setup in result.setups]
    assert len(visits) == len(set(visits))


def test_annealing_freezes_sooner_under_faster_cooling():
    # All are late, so the heaviest must go first: ends 3, 6, 9, 12 cost 8 * 3 + 4 * 7 + 2 * 11 + 15 = 89.
    jobs = tuple(job(name, 2, weight=2**n, due=n - 3, family=name) for n, name in enumerate("ABCD"))
    problem = Problem((Workcenter("M", (Machine("M1"),), tuple(Setup(name, 1) for name in "ABCD")),), jobs)
    assert solved(problem, iterations=1).cost > 89
    slow, fast = (solved(problem, iterations=10**6, parameters=PaperParameters(cooling=c)) for c in (0.9, 0.5))
    assert (slow.cost, slow.stop_reason) == (fast.cost, fast.stop_reason) == (89, "converged")
    assert fast.iterations < slow.iterations


@pytest.mark.parametrize(("setup_cost", "machines_used", "cost"), [(9, 2, 9), (11, 1, 10)])
def test_a_family_is_split_only_where_that_is_cheaper(setup_cost, machines_used, cost):
    # Alone, M1 ends the second job 10 late. M2 can end it on time, for a setup.
    pool = Workcenter("M", (Machine("M1", initial_family="A"), Machine("M2")), (Setup("A", 0, setup_cost),))
    result = solved(Problem((pool,), tuple(job(name, 10, due=10, family="A") for name in "12")), iterations=5)
    assert (len({row.machine for row in result.schedule}), result.cost) == (machines_used, cost)


@pytest.mark.parametrize("iterations", [0, 5])
def test_equal_jobs_end_in_order_of_weight(iterations):
    jobs = tuple(job(str(weight), 3, weight=weight, due=100, family="A") for weight in (2, 5, 1, 4))
    result = solved(Problem((Workcenter("M", (Machine("M1"),), (Setup("A", 1, 1),)),), jobs), iterations=iterations)
    assert [row.job for row in sorted(result.schedule, key=lambda row: row.end)] == ["5", "4", "2", "1"]


def large_families():
    jobs = (job(str(n), 5 + 7 * n % 30, weight=1 + n % 4, due=13 * n % 200, family="ABC"[n % 3]) for n in range(150))
    machines = tuple(Machine(f"M{n}") for n in range(4))
    return Problem((Workcenter("M", machines, tuple(Setup(name, 5, 20) for name in "ABC")),), tuple(jobs))


def test_trials_in_parallel_change_nothing_and_leave_no_thread():
    before = threading.active_count()
    one, three = (solved(large_families(), iterations=3, threads=threads) for threads in (1, 3))
    assert one.schedule == three.schedule
    assert threading.active_count() == before


CASES = [("paper", "fms"), ("augmented", "fms"), ("paper", "example3")]


@pytest.mark.parametrize(("method", "name"), CASES)
def test_an_iteration_budget_repeats_exactly(method, name):
    first, second = (solved(lrshop.example(name), method, iterations=25, seed=3) for _ in range(2))
    assert (first.iterations, first.stop_reason) == (25, "iterations")
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)


@pytest.mark.parametrize(("method", "name"), CASES)
def test_every_stop_rule_leaves_a_schedule(method, name):
    def interrupt(progress):
        if progress.iteration == 2:
            raise KeyboardInterrupt

    problem, cancel = lrshop.example(name), threading.Event()
    cancel.set()
    assert solved(problem, method, cancel=cancel).stop_reason == "interrupted"
    assert solved(problem, method, callback=interrupt).stop_reason == "interrupted"
    assert solved(problem, method, callback=lambda progress: progress.iteration == 2).stop_reason == "callback"
    assert solved(problem, method, time_limit=1e-6).stop_reason == "time_limit"


def test_the_bound_depends_on_the_initial_lambda():
    def bound(initial_lambda):
        parameters = PaperParameters(initial_lambda=initial_lambda, patience=30)
        return solved(lrshop.example("fms"), iterations=200, parameters=parameters).lower_bound

    assert bound(0.001) < 31_084 < bound(0.5)


@pytest.mark.parametrize("method", ["paper", "augmented"])
def test_a_lambda_that_diverges_still_gives_a_true_bound(method):
    parameters = PaperParameters(initial_lambda=999_999, patience=10**6)
    assert solved(lrshop.example("fms"), method, iterations=50, parameters=parameters).lower_bound <= 36_382


@pytest.mark.parametrize("method", ["paper", "augmented"])
def test_distant_times_take_no_memory(method):
    far = 10**12
    fms = lrshop.example("fms")
    moved = replace(fms, jobs=tuple(replace(item, release=far, due=item.due + far) for item in fms.jobs))
    results = [lrshop.solve(problem, method=method, iterations=20) for problem in (fms, moved)]
    lrshop.verify(moved, results[1])
    assert (results[0].cost, results[0].lower_bound) == (results[1].cost, results[1].lower_bound)

    waiting = Problem((Workcenter("M", (Machine("M1", available_from=far),)),), (job("1", 3, due=0),))
    result = lrshop.solve(waiting, method=method, iterations=2)
    assert lrshop.verify(waiting, result).cost == far + 3


@pytest.mark.parametrize("method", ["paper", "augmented"])
def test_recurring_downtime_is_kept_however_long_the_schedule(method):
    # Only one job of 6 ticks fits between two stops, which are 100 ticks apart.
    center = Workcenter("M", (Machine("M1", periodic_downtime=(PeriodicDowntime(11, 89, 100),)),))
    result = solved(Problem((center,), tuple(job(str(n), 6, due=0) for n in range(30))), method, iterations=5)
    assert max(row.end for row in result.schedule) == 2906


@pytest.mark.parametrize("method", ["paper", "augmented"])
def test_an_empty_problem(method):
    assert solved(Problem((Workcenter("M", (Machine("M1"),)),), ()), method).status == "optimal"
