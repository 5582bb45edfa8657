"""Put a kernel's plan through the independent checker."""

from lrshop.arrays.rows import operation_rows, setup_rows
from lrshop.checking.schedule import ScheduleCheck


def checked_cost(problem, flat, plan):
    return ScheduleCheck(problem, operation_rows(problem, flat, plan), setup_rows(flat, plan)).cost
