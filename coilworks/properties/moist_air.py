"""Moist air as a mixture of ideal gases, after the ASHRAE Handbook of Fundamentals, chapter 1.

Temperatures are in kelvin and pressures in pascal. Enthalpy, specific heat and specific volume are
per kilogram of dry air. Every function takes floats or CasADi symbols, and stays finite for any
input that a solver may try.
"""

import casadi

from coilworks.framework.smoothing import Expr, blend, smooth_max, smooth_min, smooth_step

FREEZING_POINT = 273.15
STANDARD_PRESSURE = 101325.0
HEAT_OF_FUSION = 333400.0

_DRY_AIR_SPECIFIC_HEAT = 1006.0
_VAPOUR_SPECIFIC_HEAT = 1860.0
_WATER_SPECIFIC_HEAT = 4186.0
_ICE_SPECIFIC_HEAT = 2100.0
_HEAT_OF_EVAPORATION = 2501000.0
_DRY_AIR_GAS_CONSTANT = 287.042
_MOLAR_MASS_RATIO = 0.621945

_TRIPLE_TEMPERATURE = 273.16
_TRIPLE_PRESSURE = 611.657
# ln(p / triple pressure) in powers of 1 - triple temperature / T, from the first power up. Fitted
# to the Hyland and Wexler (1983) equations: ice from -100 °C, water up to 200 °C.
_OVER_ICE = (22.49661, -0.1402897, -0.3060308)
_OVER_WATER = (19.83866, -2.34117, -2.305003, 1.45155)
_MELTING_RANGE = 0.5


def saturation_pressure(temperature: Expr) -> Expr:
    """The pressure of water vapour over ice below the triple point, and over water above it."""
    warmth = 1 - _TRIPLE_TEMPERATURE / _guarded(temperature)
    # The curves cross at the triple point, so blending over 0.2 K costs under 0.01 %.
    exponent = blend(warmth, -4e-4, 4e-4, _series(_OVER_ICE, warmth), _series(_OVER_WATER, warmth))
    return _TRIPLE_PRESSURE * casadi.exp(exponent)


def saturation_humidity_ratio(temperature: Expr, pressure: Expr) -> Expr:
    """The humidity ratio of saturated air. It keeps rising, finitely, past the boiling point."""
    return _humidity_ratio(saturation_pressure(temperature), pressure)


def enthalpy(dry_bulb: Expr, humidity_ratio: Expr) -> Expr:
    """The enthalpy, which is 0 for dry air and liquid water at 0 °C."""
    sensible = _DRY_AIR_SPECIFIC_HEAT * (dry_bulb - FREEZING_POINT)
    return sensible + humidity_ratio * vapour_enthalpy(dry_bulb)


def dry_bulb(enthalpy: Expr, humidity_ratio: Expr) -> Expr:
    """The temperature of air with this enthalpy."""
    sensible = enthalpy - _HEAT_OF_EVAPORATION * humidity_ratio
    return FREEZING_POINT + sensible / specific_heat(humidity_ratio)


def specific_heat(humidity_ratio: Expr) -> Expr:
    """The specific heat at constant humidity ratio."""
    return _DRY_AIR_SPECIFIC_HEAT + _VAPOUR_SPECIFIC_HEAT * _not_far_negative(humidity_ratio)


def vapour_enthalpy(temperature: Expr) -> Expr:
    """The enthalpy of a kilogram of water vapour."""
    return _HEAT_OF_EVAPORATION + _VAPOUR_SPECIFIC_HEAT * (temperature - FREEZING_POINT)


def condensate_enthalpy(temperature: Expr) -> Expr:
    """The enthalpy of a kilogram of water from 0 °C up, or of ice below -0.5 °C."""
    celsius = temperature - FREEZING_POINT
    ice = _ICE_SPECIFIC_HEAT * celsius - HEAT_OF_FUSION
    return blend(celsius, -_MELTING_RANGE, 0.0, ice, _WATER_SPECIFIC_HEAT * celsius)


def specific_volume(dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr) -> Expr:
    """The volume that holds a kilogram of dry air."""
    moles = 1 + _not_far_negative(humidity_ratio) / _MOLAR_MASS_RATIO
    return _DRY_AIR_GAS_CONSTANT * _guarded(dry_bulb) * moles / _positive(pressure)


def density(dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr) -> Expr:
    """The mass of dry air and vapour in a cubic metre."""
    mass = 1 + _not_far_negative(humidity_ratio)
    return mass / specific_volume(dry_bulb, humidity_ratio, pressure)


def viscosity(dry_bulb: Expr) -> Expr:
    """The viscosity of dry air: Sutherland's law, fitted to Lemmon and Jacobsen (2004)."""
    temperature = _guarded(dry_bulb)
    return 1.4844e-06 * temperature * casadi.sqrt(temperature) / (temperature + 115.87)


def conductivity(dry_bulb: Expr) -> Expr:
    """The conductivity of dry air: Sutherland's law, fitted to Lemmon and Jacobsen (2004)."""
    temperature = _guarded(dry_bulb)
    return 0.0023198 * temperature * casadi.sqrt(temperature) / (temperature + 156.45)


def vapour_diffusivity(temperature: Expr, pressure: Expr) -> Expr:
    """The diffusivity of water vapour in air in m²/s, after Massman (1998)."""
    warmth = (_guarded(temperature) / FREEZING_POINT) ** 1.81
    return 2.178e-5 * warmth * STANDARD_PRESSURE / _positive(pressure)


def pressure_at_altitude(altitude: Expr) -> Expr:
    """The pressure of the standard atmosphere, in metres above sea level."""
    return STANDARD_PRESSURE * casadi.fmax(1 - 2.25577e-5 * altitude, 0.0) ** 5.2559


def relative_humidity(dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr) -> Expr:
    """The vapour pressure as a fraction of saturation, over ice below freezing."""
    return _vapour_pressure(humidity_ratio, pressure) / saturation_pressure(dry_bulb)


def humidity_ratio_from_relative_humidity(
    dry_bulb: Expr, relative_humidity: Expr, pressure: Expr
) -> Expr:
    """The humidity ratio at a relative humidity between 0 and 1."""
    return _humidity_ratio(relative_humidity * saturation_pressure(dry_bulb), pressure)


def humidity_ratio_from_wet_bulb(dry_bulb: Expr, wet_bulb: Expr, pressure: Expr) -> Expr:
    """The humidity ratio at a thermodynamic wet bulb. It is negative if no air is that dry."""
    wet_bulb = _guarded(wet_bulb)
    water = _bulb_enthalpy(wet_bulb, _melted(wet_bulb))
    latent = saturation_humidity_ratio(wet_bulb, pressure) * (vapour_enthalpy(wet_bulb) - water)
    sensible = _DRY_AIR_SPECIFIC_HEAT * (dry_bulb - wet_bulb)
    return (latent - sensible) / smooth_max(vapour_enthalpy(dry_bulb) - water, 1e5, 1e5)


def dew_point(humidity_ratio: Expr, pressure: Expr) -> Expr:
    """The dew point, or the frost point below freezing. Dry air gives about -120 °C."""
    vapour_pressure = smooth_max(_vapour_pressure(humidity_ratio, pressure), 1e-5, 1e-5)
    exponent = smooth_min(casadi.log(vapour_pressure / _TRIPLE_PRESSURE), 10.0, 1.0)
    slope = blend(exponent, -0.01, 0.01, _OVER_ICE[0], _OVER_WATER[0])
    temperature = _TRIPLE_TEMPERATURE / (1 - exponent / slope)
    for _ in range(4):
        warmth = 1 - _TRIPLE_TEMPERATURE / temperature
        error = casadi.log(saturation_pressure(temperature) / _TRIPLE_PRESSURE) - exponent
        slope = _exponent_slope(warmth, smooth_step(warmth, -4e-4, 4e-4))
        temperature = _TRIPLE_TEMPERATURE / (1 - warmth + error / slope)
    return temperature


def wet_bulb(dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr) -> Expr:
    """The thermodynamic wet bulb.

    Near freezing, air can balance both a wet bulb above 0 °C and an iced one below. This gives the
    wet one, and passes to the iced one as the wet one falls from 0 to -0.001 °C.
    """
    dry_bulb, pressure = _guarded(dry_bulb), _positive(pressure)
    humidity_ratio = _not_far_negative(humidity_ratio)
    # The balance is convex, so Newton's method is safe from above: start under the boiling point.
    start = smooth_min(dry_bulb, dew_point(5.0, pressure), 1.0)
    wet = _saturate(dry_bulb, humidity_ratio, pressure, start, melted=1.0, steps=10)
    start = smooth_min(wet, FREEZING_POINT, 1.0)
    iced = _saturate(dry_bulb, humidity_ratio, pressure, start, melted=0.0, steps=4)
    return iced + _melted(wet) * (wet - iced)


def _saturate(
    dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr, bulb: Expr, melted: float, steps: int
) -> Expr:
    """Newton steps towards the temperature of adiabatic saturation by water or by ice."""
    for _ in range(steps):
        saturated = saturation_humidity_ratio(bulb, pressure)
        latent_heat = vapour_enthalpy(bulb) - _bulb_enthalpy(bulb, melted)
        heat_capacity = specific_heat(humidity_ratio)
        error = (saturated - humidity_ratio) * latent_heat - heat_capacity * (dry_bulb - bulb)
        warmth = 1 - _TRIPLE_TEMPERATURE / bulb
        growth = _exponent_slope(warmth, smooth_step(warmth, -4e-4, 4e-4)) * (1 - warmth) / bulb
        rise = growth * saturated * (1 + saturated / _MOLAR_MASS_RATIO)
        bulb = _guarded(bulb - error / (rise * latent_heat + heat_capacity))
    return bulb


def _melted(bulb: Expr) -> Expr:
    return smooth_step(bulb, FREEZING_POINT - 1e-3, FREEZING_POINT)


def _bulb_enthalpy(bulb: Expr, melted: Expr) -> Expr:
    celsius = bulb - FREEZING_POINT
    ice = _ICE_SPECIFIC_HEAT * celsius - HEAT_OF_FUSION
    return ice + melted * (_WATER_SPECIFIC_HEAT * celsius - ice)


def _series(coefficients: tuple[float, ...], warmth: Expr) -> Expr:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = (total + coefficient) * warmth
    return total


def _exponent_slope(warmth: Expr, melted: Expr) -> Expr:
    ice, water = (
        series[0] + _series(tuple(n * c for n, c in enumerate(series[1:], 2)), warmth)
        for series in (_OVER_ICE, _OVER_WATER)
    )
    return ice + melted * (water - ice)


def _humidity_ratio(vapour_pressure: Expr, pressure: Expr) -> Expr:
    # Exact up to 95 % vapour by volume; from there on it follows its tangent.
    fraction = vapour_pressure / _positive(pressure)
    limited = casadi.fmin(fraction, 0.95)
    dry = 1 - limited
    return _MOLAR_MASS_RATIO * (limited + (fraction - limited) / dry) / dry


def _vapour_pressure(humidity_ratio: Expr, pressure: Expr) -> Expr:
    return pressure * humidity_ratio / (_MOLAR_MASS_RATIO + _not_far_negative(humidity_ratio))


def _floor(value: Expr, start: float, room: float) -> Expr:
    """``value`` above ``start``. Below, it levels off towards ``start - room`` with no kink."""
    shortfall = casadi.fmin(value - start, 0.0)
    return casadi.fmax(value, start) + room * shortfall / (room - shortfall)


def _guarded(temperature: Expr) -> Expr:
    """The temperature itself from 140 to 650 K, and always between 100 and 700 K."""
    return -_floor(-_floor(temperature, 140.0, 40.0), -650.0, 50.0)


def _positive(pressure: Expr) -> Expr:
    return _floor(pressure, 1000.0, 500.0)


def _not_far_negative(humidity_ratio: Expr) -> Expr:
    return _floor(humidity_ratio, -0.1, 0.1)
