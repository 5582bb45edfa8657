"""OR-Tools CP-SAT on the direct model, warm-started."""

from time import perf_counter

from ortools.sat.python import cp_model

from peers.common import WORKERS, Answer
from peers.cpsat_model import DirectModel

FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)


class _History(cp_model.CpSolverSolutionCallback):
    def __init__(self, cost, exact):
        super().__init__()
        self.started, self.exact = perf_counter(), exact
        self.points = [(0.0, cost, None)]

    def on_solution_callback(self):
        _, cost, bound = self.points[-1]
        cost = self.objective_value if cost is None else min(cost, self.objective_value)
        self.points.append((perf_counter() - self.started, cost, bound))

    def on_bound(self, bound):
        if self.exact:
            self.points.append((perf_counter() - self.started, self.points[-1][1], bound))


def _complete_hint(model):
    """Give every variable a hint, since CP-SAT takes only a complete one as its first solution."""
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.stop_after_first_solution = True
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in FOUND:
        raise RuntimeError(f"the model rejects the warm start: {solver.status_name(status)} {model.validate()}")
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)


def solve(problem, arrays, warm, seconds, seed):
    direct = DirectModel(problem, arrays, warm)
    fallback = None if warm.violation else warm
    if fallback:
        _complete_hint(direct.model)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = WORKERS
    solver.parameters.random_seed = seed
    history = _History(fallback and fallback.cost, direct.exact)
    solver.best_bound_callback = history.on_bound
    status = solver.solve(direct.model, history)
    plan = direct.plan(solver) if status in FOUND else None
    notes = [] if direct.exact else ["too many pairs for setups: near neighbours only, so no bound"]
    if fallback and (plan is None or plan.cost > fallback.cost):
        plan = fallback
        notes.append("no schedule of its own: the warm start is shown")
    bound = max(solver.best_objective_bound, 0.0) if direct.exact and status != cp_model.INFEASIBLE else None
    return Answer(plan, bound, solver.wall_time, history.points, "; ".join(notes))
