"""Xia's DX station (PhD thesis, The Hong Kong Polytechnic University, 2010), Tables 6.4 and 6.5.

Fits two factors at three points and predicts the other sixty.
"""

import argparse
import re
from pathlib import Path
from typing import Any

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Comparison, save_parity_plot, table

FACTORS = ["evaporator.coil.model.air_heat_transfer_factor", "compressor.mass_flow_factor"]
UNCERTAINTY = {"suction_temperature": "0.1 K", "mass_flow": "0.00075 kg/s"}  # Table 6.6
FITTED = [(6072, 1584), (5016, 2448), (2904, 3312)]  # rpm of the compressor and of the fan
_COMPRESSOR_SPEEDS = [6072, 5544, 5016, 4488, 3960, 3432, 2904]
_DOUBTFUL_SPEED = 5544  # Its mass flows are a quarter too high for their neighbours.
_AIR_FLOWS = {3312: 0.548, 3024: 0.506, 2736: 0.458, 2448: 0.409, 2160: 0.358, 1872: 0.306}
_AIR_FLOWS |= {1584: 0.255}


def read_points(path: Path) -> list[dict[str, Any]]:
    """The points, from the ten pairs of lines that hold seven temperatures and seven flows."""
    seven = r"((?:\s+\d+\.\d+){7})\s*"
    pairs = re.findall(rf"^\S*T_\S*{seven}^\S*m_r\S*{seven}$", path.read_text("utf-8"), re.M)
    if len(pairs) != 10:
        raise ValueError(f"{path} has {len(pairs)} pairs of T_r and m_r lines, not 10")
    conditions = [
        ("Table 6.4", 5016, 2448, 0.41, dry_bulb, humidity)
        for dry_bulb in (22, 24, 26)
        for humidity in range(90, 20, -10)
    ]
    conditions += [
        ("Table 6.5", speed, fan, flow, 24, 50)
        for speed in _COMPRESSOR_SPEEDS
        for fan, flow in _AIR_FLOWS.items()
    ]
    temperatures, flows = (map(float, "".join(each).split()) for each in zip(*pairs, strict=True))
    names = "table", "speed", "fan", "air_flow", "dry_bulb", "humidity", "suction", "mass_flow"
    return [
        dict(zip(names, (*given, temperature, flow), strict=True))
        for given, temperature, flow in zip(conditions, temperatures, flows, strict=True)
        if given[1] != _DOUBTFUL_SPEED
    ]


def _conditions(point: dict[str, Any]) -> dict[str, float]:
    """The air flow is the measured one: the bundled fan and duct were chosen to match it."""
    return {
        "evaporator.air.mass_flow [kg/s]": point["air_flow"],
        "compressor.speed [rpm]": point["speed"],
        "evaporator.air.dry_bulb [degC]": point["dry_bulb"],
        "evaporator.air.relative_humidity [%]": point["humidity"],
    }


def _compare(
    label: str, case: Any, points: list[dict[str, Any]], *, has_aim: bool
) -> list[Comparison]:
    found = cw.sweep(case, [_conditions(point) for point in points], workers=1)
    if failed := found["mass_flow_kg_s"].isna().sum():
        raise SystemExit(f"{label}: {failed} points did not solve")
    groups = [point["table"] for point in points]
    return [
        Comparison(
            f"Suction temperature, {label}",
            "°C",
            [point["suction"] for point in points],
            list(found["suction_temperature_K"] - ZERO_CELSIUS),
            1 if has_aim else None,
            groups,
        ),
        Comparison(
            f"Mass flow, {label}",
            "g/s",
            [1e3 * point["mass_flow"] for point in points],
            list(1e3 * found["mass_flow_kg_s"]),
            5 if has_aim else None,
            groups,
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.validation.station", description=__doc__
    )
    parser.add_argument("tables", type=Path, help="a text file with both tables, as printed")
    parser.add_argument("--plots", type=Path, help="a folder for the plot, such as docs/images")
    parser.add_argument("--points", action="store_true", help="also print each point's error")
    options = parser.parse_args()
    try:
        points = read_points(options.tables)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    fitted = [p for p in points if p["table"] == "Table 6.5" and (p["speed"], p["fan"]) in FITTED]
    others = [point for point in points if point not in fitted]

    bundled = cw.example_case("dx_station")
    by_air_flow = {"evaporator.fan.speed": None, "evaporator.air.mass_flow": 0.409}
    plain = bundled.with_values(by_air_flow | dict.fromkeys(FACTORS, 1.0))
    tests = [
        _conditions(p) | {"suction_temperature [degC]": p["suction"], "mass_flow": p["mass_flow"]}
        for p in fitted
    ]
    fit = cw.calibrate(plain, tests, FACTORS, uncertainty=UNCERTAINTY, warn=False)
    print(fit.summary(), flush=True)
    comparisons = [
        *_compare("uncalibrated", plain, points, has_aim=False),
        *_compare("calibrated", fit.case, others, has_aim=True),
        *_compare(
            "compressor's factor alone",
            fit.case.with_values({FACTORS[0]: 1.0}),
            others,
            has_aim=False,
        ),
    ]
    print(table(comparisons))
    if options.points:
        for each in comparisons:
            print(f"{each.quantity}:", *(f"{error:+.2g}" for error in each.errors))
    if options.plots:
        options.plots.mkdir(parents=True, exist_ok=True)
        save_parity_plot("Xia's DX station", comparisons, options.plots / "validation_station.png")


if __name__ == "__main__":
    main()
