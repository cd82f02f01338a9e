"""Rate every data set with the default correlations, print the errors and draw parity plots."""

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks.validation import co2_cooler, refrigerant_coils, water_coils
from benchmarks.validation.comparison import Comparison, save_parity_plot, table

SETS: dict[str, tuple[str, Callable[[Path], list[Comparison]]]] = {
    "co2_cooler": ("CO2 air cooler", lambda _: co2_cooler.compare("ashrae")),
    "co2_cooler_hwang": (
        "CO2 air cooler, with hwang_1997",
        lambda _: co2_cooler.compare("hwang_1997"),
    ),
    "co2_cooler_cheng": (
        "CO2 air cooler, with cheng_2008",
        lambda _: co2_cooler.compare("cheng_2008"),
    ),
    "fan_coils": ("Chilled-water fan coils", water_coils.fan_coils),
    "reversible_evaporator": (
        "Reversible coil as an evaporator",
        refrigerant_coils.reversible_evaporator,
    ),
    "reversible_condenser": (
        "Reversible coil as a condenser",
        refrigerant_coils.reversible_condenser,
    ),
    "r407c_evaporator": ("R407C evaporator", refrigerant_coils.r407c_evaporator),
    "gas_cooler": ("CO2 gas cooler", refrigerant_coils.gas_cooler),
    "plain_fins": ("Plain fins, air side", water_coils.plain_fins),
    "bare_tubes": ("Bare tube bank", water_coils.bare_tubes),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument("data_folder", type=Path, help="holds the data sets as JSON files")
    parser.add_argument("--only", nargs="+", choices=SETS, default=list(SETS), metavar="SET")
    parser.add_argument("--plots", type=Path, help="a folder for the plots, such as docs/images")
    parser.add_argument("--points", action="store_true", help="also print each point's error")
    options = parser.parse_args()
    for name in options.only:
        title, compare = SETS[name]
        try:
            comparisons = compare(options.data_folder)
        except FileNotFoundError as error:
            parser.error(f"{error.filename} is missing; docs/validation.md lists the sources")
        print(f"## {title}\n\n{table(comparisons)}\n", flush=True)
        if options.points:
            for each in comparisons:
                print(f"{each.quantity}:", *(f"{error:+.3g}" for error in each.errors), flush=True)
        if options.plots and len(comparisons[0].measured) > 1:
            options.plots.mkdir(parents=True, exist_ok=True)
            save_parity_plot(title, comparisons, options.plots / f"validation_{name}.png")


if __name__ == "__main__":
    main()
