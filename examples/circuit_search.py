"""Recircuit an evaporator that gets five times the air at its top as at its bottom.

python examples/circuit_search.py [SOLVES]

The default of 60 solves takes seconds; some hundreds find a better circuiting.
"""

import sys

import coilworks as cw

case = cw.example_case("uneven_air", {"coil.segments": 2})  # coarse, to be quick
found = cw.search_circuits(
    case,
    circuits=4,
    same_end=True,
    longest_bend="51 mm",
    max_fluid_pressure_drop="15 kPa",
    evaluations=int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdecimal() else 60,
    progress=sys.stderr.isatty(),
)
print(found.summary())
print(f"\nWith even air: {case.with_values({'air.profile': None}).rate().heat_rate / 1e3:.3f} kW")
cw.save_case(found.case, "recircuited.toml")

assert found.best_pattern is not None
assert found.value > found.best_pattern.value
