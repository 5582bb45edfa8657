"""The largest input that is accepted. Each limit is far above real use, and is checked before work begins."""

MAX_TIME = 10**15
"""Any one time or duration, in ticks."""
MAX_HORIZON = 2**53
"""The end of the slowest schedule. Below this every tick is exact as a float."""
MAX_AMOUNT = 10**15
"""A weight, a cost or a factor of the objective."""
MAX_OPERATIONS = 2_000_000
MAX_MACHINES = 100_000
MAX_RESOURCES = 100_000
MAX_UNITS = 10**9
"""The capacity of a resource."""
MAX_UNIT_TICKS = 2**62
"""A resource's capacity times the end of the slowest schedule, so that its load fits in 64 bits."""
MAX_LINKS = 10_000_000
"""Links, and the pairs of a last and a first operation that jobs' ``after`` stands for."""
MAX_JOINT_ENTRIES = 30_000_000
"""The size of the calendars of all combinations of a machine's downtime with that of the resources of some work."""
MAX_NAME_LENGTH = 1_000
MAX_SETUP_ENTRIES = 30_000_000
"""Cells of the setup tables: families times (work centres plus families with ``from`` rows in each)."""
MAX_RECURRING_SPANS = 2_000_000
"""Spans that one weekly pattern or periodic rule may unfold into."""
MAX_FILE_BYTES = 500_000_000
MAX_JSON_DEPTH = 100
