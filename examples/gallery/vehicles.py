"""A cell with one vehicle. What do its empty trips add to the time that the work takes?"""

import lrshop

pallets = [lrshop.Pallet(name, machining) for name, machining in [("housing", 9), ("flange", 4), ("cover", 6)]]
for empty_travel in (False, True):
    cell = lrshop.build_fms(pallets, machines=2, objective="makespan", empty_travel=empty_travel)
    result = lrshop.solve(cell, iterations=20, threads=1)
    print(f"Empty trips {'count' if empty_travel else 'take no time'}: all is done at {result.cost}")
