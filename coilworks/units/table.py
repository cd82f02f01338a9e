"""The units of the trade, and those in which each kind of quantity is shown."""

import math
import re
from typing import NamedTuple

STANDARD_ATMOSPHERE = 101_325.0  # Pa; gauge pressures are read against it
STANDARD_AIR_DENSITY = 0.075 * 0.45359237 / 0.3048**3  # kg/m³ of dry air: 0.075 lb/ft³
_NORMAL_AIR_DENSITY = 1.293  # kg/m³ of dry air at 0 °C and 101.325 kPa
BASES = ("meter", "kilogram", "second", "kelvin", "radian")


class Unit(NamedTuple):
    scale: float
    powers: tuple[float, ...] = (0, 0, 0, 0, 0)  # of BASES
    offset: float = 0.0  # SI value at this unit's zero
    is_difference: bool = False
    may_be_gauge: bool = False
    """Whether instruments show gauge pressures under this name."""

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.scale * other.scale**power, powers)


_INCH, _FOOT, _POUND, _BTU = 0.0254, 0.3048, 0.45359237, 1055.05585262
_GALLON, _GRAVITY = 231 * _INCH**3, 9.80665
_PSI = _POUND * _GRAVITY / _INCH**2
_IMPERIAL_GALLON, _KGF_CM2 = 4.54609e-3, _GRAVITY * 1e4
_PRESSURE, TEMPERATURE = (-1, 1, -2, 0, 0), (0, 0, 0, 1, 0)
# fmt: off
_SCALES: dict[tuple[int, ...], dict[str, float]] = {
    (0, 0, 0, 0, 0): {
        "% percent": 0.01, "ppm": 1e-6, "rev revs revolution revolutions fin fins": 1,
    },
    (1, 0, 0, 0, 0): {
        "m meter meters metre metres": 1, "km": 1e3, "dm": 0.1, "cm": 0.01,
        "mm millimeter millimeters millimetre millimetres": 1e-3, "um μm micron microns": 1e-6,
        "in inch inches": _INCH, "ft foot feet": _FOOT, "mil mils thou": _INCH / 1000,
    },
    (-1, 0, 0, 0, 0): {"fpi": 1 / _INCH, "fpf": 1 / _FOOT},
    (3, 0, 0, 0, 0): {
        "L liter liters litre litres lt ltr lit": 1e-3, "ml cc": 1e-6,
        "gal gallon gallons USgal": _GALLON, "UKgal": _IMPERIAL_GALLON,
    },
    (0, 1, 0, 0, 0): {
        "kg kgs": 1, "g gr gm gms gram grams": 1e-3, "tonne": 1e3, "oz ounce ounces": _POUND / 16,
        "lb lbs lbm pound pounds": _POUND, "grain grains": _POUND / 7000,
        # An amount of standard or normal air is a mass.
        "scf": STANDARD_AIR_DENSITY * _FOOT**3, "Ncum": _NORMAL_AIR_DENSITY,
        "NL": _NORMAL_AIR_DENSITY / 1000,
    },
    (0, 0, 1, 0, 0): {
        "s sec second seconds": 1, "min mins minute minutes": 60, "h hr hrs hour hours": 3600,
        "d day days": 86400,
    },
    (0, 1, -1, 0, 0): {
        "scfm": STANDARD_AIR_DENSITY * _FOOT**3 / 60, "pph": _POUND / 3600,
        "scfh": STANDARD_AIR_DENSITY * _FOOT**3 / 3600, "ncmh": _NORMAL_AIR_DENSITY / 3600,
    },
    (-3, 1, 0, 0, 0): {"std standard": STANDARD_AIR_DENSITY},
    (-2, 1, -1, 0, 0): {"sfpm": STANDARD_AIR_DENSITY * _FOOT / 60},
    (0, 0, -1, 0, 0): {"Hz rps": 1, "rpm": 1 / 60},
    (1, 0, -1, 0, 0): {"fpm afpm lfm": _FOOT / 60, "fps": _FOOT, "mps": 1},
    (3, 0, -1, 0, 0): {
        "cfm acfm": _FOOT**3 / 60, "cfh": _FOOT**3 / 3600, "gpm USgpm": _GALLON / 60,
        "gph USgph": _GALLON / 3600, "UKgpm igpm": _IMPERIAL_GALLON / 60, "lpm": 1e-3 / 60,
        "UKgph igph": _IMPERIAL_GALLON / 3600, "lps": 1e-3, "lph": 1e-3 / 3600, "cmh": 1 / 3600,
        "cmm": 1 / 60,
    },
    (1, 1, -2, 0, 0): {"N": 1, "lbf": _POUND * _GRAVITY, "kgf": _GRAVITY},
    _PRESSURE: {
        "Pa": 1, "mPa": 1e-3, "hPa mbar": 100, "kPa kPaa": 1e3, "MPa MPaa": 1e6, "bar bara": 1e5,
        "atm": STANDARD_ATMOSPHERE, "psia psid": _PSI, "ata": _KGF_CM2, "inHg": 3386.38864,
        "mmHg": 133.322387, "inwg iwg iwc": 1000 * _GRAVITY * _INCH,
        "ftwg": 1000 * _GRAVITY * _FOOT, "mmwg": _GRAVITY, "mwg": 1000 * _GRAVITY,
    },
    (2, 1, -2, 0, 0): {
        "J": 1, "kJ": 1e3, "MJ": 1e6, "kcal frig": 4186.8, "Btu Btus": _BTU, "kBtu": 1e3 * _BTU,
        "MMBtu": 1e6 * _BTU,
    },
    (2, 1, -3, 0, 0): {
        "W watt watts": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "Btuh": _BTU / 3600,
        "MBH kBtuh": _BTU / 3.6, "ton tons TR RT": 12000 * _BTU / 3600,
        "hp": 550 * _FOOT * _POUND * _GRAVITY,
    },
    TEMPERATURE: {"K degK kelvin": 1, "R degR rankine": 5 / 9},
    (0, 0, 0, 0, 1): {"rad radian radians": 1, "deg degree degrees": math.pi / 180},
}
# fmt: on
_OTHERS = {
    "C degC celsius": Unit(1, TEMPERATURE, 273.15),
    "F degF fahrenheit": Unit(5 / 9, TEMPERATURE, 459.67 * 5 / 9),
    "delta_K delta_degC": Unit(1, TEMPERATURE, is_difference=True),
    "delta_degF": Unit(5 / 9, TEMPERATURE, is_difference=True),
    "delta_Pa": Unit(1, _PRESSURE, is_difference=True),
    "psi": Unit(_PSI, _PRESSURE, may_be_gauge=True),
    "ksc": Unit(_KGF_CM2, _PRESSURE, may_be_gauge=True),
    "kscg": Unit(_KGF_CM2, _PRESSURE, STANDARD_ATMOSPHERE),
    "psig": Unit(_PSI, _PRESSURE, STANDARD_ATMOSPHERE),
    "barg": Unit(1e5, _PRESSURE, STANDARD_ATMOSPHERE),
    "kPag": Unit(1e3, _PRESSURE, STANDARD_ATMOSPHERE),
    "MPag": Unit(1e6, _PRESSURE, STANDARD_ATMOSPHERE),
} | {
    names: Unit(scale, powers)
    for powers, scales in _SCALES.items()
    for names, scale in scales.items()
}
UNITS = {name: unit for names, unit in _OTHERS.items() for name in names.split()}
# The first letter's case is all that tells milli from mega.
BY_PREFIX = {name[0] + name[1:].lower(): unit for name, unit in UNITS.items()}
ANY_CASE = {name.lower(): unit for name, unit in UNITS.items()}
AMBIGUOUS = {
    "mpa": "write MPa (mega) or mPa (milli)",
    "mw": "write MW (mega) or mW (milli)",
    "mbtu": "MBtu means a thousand or a million Btu; write kBtu/h or MBH",
    "sm": "a standard m³ is at 15 or 20 °C; write 'std m3/h' for air of 1.2 kg/m³, or Nm3/h",
}
# Those who write these put a point before the decimals, and commas between the thousands.
INCH_POUND = re.compile(
    r"[\"']|\b(in(ch(es)?|wg|wc|h2o)?|f(ee|oo)?t|[sa]?(cf[mh]|fpm)|fpi|(us)?g(al|p[mh])|lb[sm]?|oz"
    r"|k?btus?h?|mbh|psi[agd]?|tons?|hp)(?![a-z])",
    re.IGNORECASE,
)

# The (SI, inch-pound) units that an HVAC engineer reads, by SI unit and by kind of quantity.
READABLE = {
    "1": ("", ""),
    "K": ("°C", "°F"),
    "delta_K": ("K", "°F"),
    "Pa": ("kPa", "psia"),
    "delta_Pa": ("kPa", "psi"),
    "W": ("kW", "Btu/h"),
    "J": ("kJ", "Btu"),
    "m": ("mm", "in"),
    "1/m": ("1/m", "1/in"),
    "m**2": ("m²", "ft²"),
    "m**3": ("L", "in³"),
    "kg": ("kg", "lb"),
    "s": ("min", "min"),
    "1/s": ("rpm", "rpm"),
    "rad": ("°", "°"),
    "m/s": ("m/s", "fpm"),
    "kg/s": ("kg/s", "lb/h"),
    "m**3/s": ("m³/h", "cfm"),
    "kg/m**3": ("kg/m³", "lb/ft³"),
    "kg/(m**2*s)": ("kg/(m²·s)", "lb/(h·ft²)"),
    "J/kg": ("kJ/kg", "Btu/lb"),
    "J/(kg*K)": ("kJ/(kg·K)", "Btu/(lb·°F)"),
    "W/K": ("W/K", "Btu/(h·°F)"),
    "W/m**2": ("W/m²", "Btu/(h·ft²)"),
    "W/(m*K)": ("W/(m·K)", "Btu/(h·ft·°F)"),
    "W/(m**2*K)": ("W/(m²·K)", "Btu/(h·ft²·°F)"),
    "m**2*K/W": ("m²·K/W", "h·ft²·°F/Btu"),
}
IP_AIR_DATUM = "Air enthalpy is from dry air at 32 °F; add 7.69 Btu/lb to compare with a chart."
KINDS = {
    "air_pressure_drop": ("Pa", "in. w.g."),
    "pressure_drop": ("kPa", "psi"),
    "temperature_difference": ("K", "°F"),
    "power": ("kW", "kW"),
    "small_power": ("W", "W"),
    "small_heat_rate": ("W", "Btu/h"),
    "tube_velocity": ("m/s", "ft/s"),
    "liquid_flow": ("L/s", "gpm"),
    "condensate": ("kg/h", "lb/h"),
    "humidity_ratio": ("g/kg", "gr/lb"),
    "percent": ("%", "%"),
    "long_length": ("m", "ft"),
    "displacement": ("cm³", "in³"),
}
