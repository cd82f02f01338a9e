"""The accuracy of the property fits against CoolProp's own flashes, and what they cost.

    python benchmarks/properties.py [FLUID ...]

States are drawn at random, so none is a point of the fit. The exit code is 1 if a limit is missed.
"""

import re
import sys
import timeit
from collections import defaultdict

import casadi
import numpy as np
from CoolProp import CoolProp

from coilworks.properties.blends import composition
from coilworks.properties.fluid import Fluid, get_fluid
from coilworks.properties.listings import listings

PURE = ["R22", "R134a", "R32", "R290", "R600a", "R717", "R744", "R1234yf", "R1234ze(E)", "steam"]
PSEUDO_PURE = ["R410A", "R404A", "R407C", "R507A"]
BLENDS = ["R454B", "R454C", "R448A", "R449A", "R513A"]
COMPOSED = ["R515B", "R516A", "R290/R600a (50/50)", "R744/R32/R1234yf (6/34/60)"]
COOLANTS = ["water", "MEG-30%", "MEG-60%", "MPG-30%", "MPG-60%"]
COOLANTS += ["MCA-25%", "MKF-40%", "MEA-35%", "AKF-60%", "HC40", "DowQ", "T66", "S800"]
HIGHEST_STEAM = 1e7  # Pa; five times what a coil is tested at
USUAL = 448.15  # K; hotter vapour is fitted more loosely
LIMITS = {
    "temperature": 0.02,
    "density": 0.2,
    "viscosity": 1.0,
    "conductivity": 1.0,
    "specific_heat": 1.0,
    "isentropic_rise": 0.1,
}
GETTERS = {
    "density": "rhomass",
    "viscosity": "viscosity",
    "conductivity": "conductivity",
    "specific_heat": "cpmass",
}


def in_coolprop(name: str) -> str:
    return listings()["sources"].get(name, name)


def usual_limit(fluid: Fluid) -> float:
    return min(fluid.trusted_temperature, max(USUAL, fluid.critical_temperature + 50))


class Errors:
    """The worst errors of one fluid: kelvin for temperature, otherwise per cent."""

    def __init__(self, fluid: Fluid) -> None:
        self.fluid = fluid
        self.worst: dict[str, float] = defaultdict(float)
        self.states = 0
        parts = composition(fluid.name)
        self.is_mixture = fluid.name in BLENDS or fluid.name.endswith(".mix") or bool(parts)
        if fluid.is_liquid and fluid.name != "water":
            code, *strength = re.split("[-%]", fluid.name.removeprefix("INCOMP::"))
            self.state = state = CoolProp.AbstractState("INCOMP", code)
            if strength:
                give = state.set_volu_fractions if strength[1] else state.set_mass_fractions
                give([float(strength[0]) / 100])
        elif parts:
            self.state = CoolProp.AbstractState("HEOS", "&".join(map(in_coolprop, parts)))
            self.state.set_mass_fractions(list(parts.values()))
        else:
            self.state = CoolProp.AbstractState("HEOS", in_coolprop(fluid.name))

    def record(self, name: str, error: float) -> None:
        self.worst[name] = float(np.maximum(self.worst[name], abs(error)))

    def update(self, inputs: int, first: float, second: float, phase: int | None = None) -> bool:
        """Flash CoolProp, and say whether it managed."""
        if not self.fluid.is_liquid:
            self.state.specify_phase(CoolProp.iphase_not_imposed if phase is None else phase)
        try:
            self.state.update(inputs, first, second)
        except ValueError:
            return False
        return True

    def compare(self, phase) -> None:
        """Set a fitted state beside CoolProp's present one."""
        self.states += 1
        self.record("temperature", phase.temperature - self.state.T())
        for name, getter in GETTERS.items():
            if self.is_mixture and name in ("viscosity", "conductivity"):
                continue
            try:
                expected = getattr(self.state, getter)()
            except ValueError:
                continue
            self.record(name, 100 * (getattr(phase, name) / expected - 1))


def dome_errors(fluid: Fluid, low: float, high: float, draws: int) -> Errors:
    """Saturated, two-phase, liquid and vapour states between two pressures."""
    errors, random = Errors(fluid), np.random.default_rng(1)
    state = errors.state
    for draw in range(draws):
        share = random.random()
        pressure = low * (high / low) ** share if draw % 2 else low + share * (high - low)
        edges = fluid.saturation(pressure)
        for quality, edge, far, imposed, phase in (
            (0, edges.liquid, fluid.min_temperature, CoolProp.iphase_liquid, fluid.liquid),
            (1, edges.vapour, usual_limit(fluid), CoolProp.iphase_gas, fluid.vapour),
        ):
            if errors.update(CoolProp.PQ_INPUTS, pressure, quality) and is_split(state):
                errors.record("temperature", edge.temperature - state.T())
                errors.record("density", 100 * (edge.density / state.rhomass() - 1))
            span = far - edge.temperature
            temperature = edge.temperature + span * (0.001 + 0.999 * random.random() ** 2)
            if errors.update(CoolProp.PT_INPUTS, pressure, temperature, imposed) and (
                is_stable_root(state, edge.density, quality)
            ):
                errors.compare(phase(pressure, state.hmass()))
        if errors.update(CoolProp.PQ_INPUTS, pressure, random.random()) and is_split(state):
            errors.record("temperature", fluid.temperature(pressure, state.hmass()) - state.T())
        discharge = min(pressure * random.uniform(1.5, 5), high)
        if discharge >= 1.5 * pressure:
            compress(errors, pressure, edges.vapour.temperature + random.uniform(1, 25), discharge)
    return errors


def hot_errors(fluid: Fluid, draws: int) -> Errors:
    """Vapour between the usual limit and the highest temperature."""
    errors, random = Errors(fluid), np.random.default_rng(1)
    for _ in range(draws):
        pressure = random.uniform(fluid.min_pressure, fluid.max_pressure)
        temperature = random.uniform(usual_limit(fluid), fluid.max_temperature)
        if errors.update(CoolProp.PT_INPUTS, pressure, temperature, CoolProp.iphase_gas):
            errors.compare(fluid.vapour(pressure, errors.state.hmass()))
    return errors


def is_split(state) -> bool:
    """For a blend, CoolProp can return two identical phases, or one from inside the dome."""
    liquid = state.saturated_liquid_keyed_output(CoolProp.iDmolar)
    vapour = state.saturated_vapor_keyed_output(CoolProp.iDmolar)
    return liquid / 1.2 > state.rhomolar_reducing() > 1.2 * vapour


def is_stable_root(state, saturated_density: float, quality: int) -> bool:
    """With the phase imposed, CoolProp can land on a root of its equation inside the dome."""
    ratio = state.rhomass() / saturated_density
    return ratio < 1.05 if quality else ratio > 0.95


def compress(errors: Errors, suction: float, temperature: float, discharge: float) -> None:
    fluid, state = errors.fluid, errors.state
    if not errors.update(CoolProp.PT_INPUTS, suction, temperature, CoolProp.iphase_gas):
        return
    enthalpy, entropy = state.hmass(), state.smass()
    fitted = fluid.enthalpy_from_entropy(discharge, fluid.entropy(suction, enthalpy))
    is_hot = fluid.temperature(discharge, fitted) > usual_limit(fluid)
    if is_hot or fluid.problem(discharge, fitted) or fluid.quality(discharge, fitted) < 1.01:
        return
    # dh = T ds carries CoolProp's state at the fitted temperature to the exact entropy.
    phase = None if discharge > fluid.critical_pressure else CoolProp.iphase_gas
    if errors.update(CoolProp.PT_INPUTS, discharge, fluid.temperature(discharge, fitted), phase):
        exact = state.hmass() + state.T() * (entropy - state.smass())
        errors.record("isentropic_rise", 100 * (fitted - exact) / (exact - enthalpy))


def coolant_errors(fluid: Fluid, draws: int) -> Errors:
    errors, random = Errors(fluid), np.random.default_rng(1)
    for _ in range(draws):
        temperature = random.uniform(fluid.min_temperature + 0.01, fluid.max_temperature)
        pressure = random.uniform(1.1 * fluid.boiling_pressure(temperature) + 1e3, 5e6)
        if errors.update(CoolProp.PT_INPUTS, pressure, temperature):
            errors.compare(fluid.liquid(pressure, errors.state.hmass()))
    return errors


def supercritical_errors(
    low: float, high: float, draws: int, peak: bool | None = None, name: str = "R744"
) -> Errors:
    """Between two pressures; ``peak`` picks states above or below a high specific heat.

    That is 400 J/(mol K) above the ideal gas's, or 10 kJ/(kg K) in all for CO2. With no ``peak``,
    only the temperature and the density count.
    """
    fluid = get_fluid(name).transcritical
    errors, random = Errors(fluid), np.random.default_rng(1)
    state, critical = errors.state, fluid.critical_pressure
    coldest = fluid.enthalpy(high, fluid.min_temperature + 1)
    hottest = fluid.enthalpy(high, usual_limit(fluid))
    centre = fluid.saturation(high + 0.1 * critical).liquid.enthalpy
    near = 9.4 * fluid.critical_temperature / fluid.molar_mass
    for _ in range(draws):
        pressure = low + (high - low) * random.random() ** 2
        span = (coldest, hottest) if random.random() < 0.5 else (centre - near, centre + near)
        enthalpy = random.uniform(*span)
        if fluid.problem(pressure, enthalpy) or enthalpy > hottest:
            continue
        if not errors.update(CoolProp.HmassP_INPUTS, enthalpy, pressure):
            continue
        if state.rhomass() > 4 * state.rhomass_critical():
            continue  # Now and then CoolProp ends at a false root, denser than any liquid.
        if peak is None:
            errors.states += 1
            errors.record("temperature", fluid.temperature(pressure, enthalpy) - state.T())
            errors.record(
                "density", 100 * (fluid.density(pressure, enthalpy) / state.rhomass() - 1)
            )
        elif (state.cpmolar() - state.cp0molar() > 400) == peak:
            errors.compare(fluid.vapour(pressure, enthalpy))
        if not peak:
            suction = critical * random.uniform(0.2, 0.65)
            compress(errors, suction, fluid.dew_temperature(suction) + 10, pressure)
    return errors


def mixing_rule_errors(name: str) -> dict[str, float]:
    """The mixing rules against the blend's own transport correlations, from -30 to 50 °C."""
    mixed, pseudo_pure = get_fluid(f"{name}.mix"), get_fluid(name)
    worst: dict[str, float] = defaultdict(float)
    for temperature in np.linspace(243.15, 323.15, 17):
        pressure = pseudo_pure.dew_pressure(temperature)
        ours, theirs = mixed.saturation(pressure), pseudo_pure.saturation(pressure)
        ratios = {
            f"{side} {each}": getattr(getattr(ours, side), each)
            / getattr(getattr(theirs, side), each)
            for side in ("liquid", "vapour")
            for each in ("viscosity", "conductivity")
        }
        ratios["surface tension"] = ours.surface_tension / theirs.surface_tension
        for key, ratio in ratios.items():
            worst[key] = max(worst[key], 100 * (ratio - 1), key=abs)
    return worst


def kernel_operations(fluid: Fluid) -> int:
    """The arithmetic operations in all the properties that one segment of a coil needs."""
    pressure, states = casadi.SX.sym("pressure"), casadi.SX.sym("states", 8)
    outputs, phases = [], [fluid.liquid]
    if not fluid.is_liquid:
        edges = fluid.saturation(pressure)
        for edge in (edges.liquid, edges.vapour):
            outputs += [value for name, value in vars(edge).items() if name != "entropy"]
        outputs += [fluid.two_phase_temperature(pressure, states[each]) for each in (6, 7)]
        outputs.append(edges.surface_tension)
        phases.append(fluid.vapour)
    for index, phase in enumerate(phases):
        inlet, outlet, mean = (phase(pressure, states[3 * index + each]) for each in range(3))
        outputs += [inlet.temperature, outlet.temperature, inlet.density, outlet.density]
        outputs += [mean.density, mean.viscosity, mean.conductivity, mean.specific_heat]
    kernel = casadi.Function("kernel", [pressure, states], [casadi.cse(casadi.vertcat(*outputs))])
    moves = (casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT)
    return sum(kernel.instruction_id(each) not in moves for each in range(kernel.n_instructions()))


def show(label: str, errors: Errors, operations: int | str = "") -> None:
    cells = [f"{errors.worst[name]:.3f}" if name in errors.worst else "" for name in LIMITS]
    print("|", " | ".join([label, str(errors.states), *cells, str(operations)]), "|", flush=True)


def main(names: list[str]) -> int:
    print("| Fluid | States |", " | ".join(LIMITS), "| Operations |")
    fluids, missed = [get_fluid(name) for name in names], []
    for fluid in fluids:
        if fluid.is_liquid:
            errors = coolant_errors(fluid, 1000)
        else:
            top = HIGHEST_STEAM if fluid.is_steam else 0.9 * fluid.critical_pressure
            errors = dome_errors(fluid, fluid.min_pressure, top, 1000)
        show(fluid.name, errors, kernel_operations(fluid.subcritical))
        missed += [f"{fluid.name} {key}" for key in LIMITS if not errors.worst[key] <= LIMITS[key]]

    print("\nReduced pressure 0.9 to 0.97")
    for fluid in fluids:
        if not fluid.is_liquid:
            critical = fluid.critical_pressure
            show(fluid.name, dome_errors(fluid, 0.9 * critical, 0.97 * critical, 300))

    print("\nVapour above the usual limit")
    for fluid in fluids:
        if not fluid.is_liquid and fluid.max_temperature > usual_limit(fluid):
            show(fluid.name, hot_errors(fluid.subcritical, 300))

    print("\nReduced pressure above 0.97")
    for fluid in (each.transcritical for each in fluids if each.is_pure):
        name, clear = fluid.name, 1.0166 * fluid.critical_pressure  # 7.5 MPa for CO2
        lowest = fluid.subcritical.max_pressure
        show(f"{name} to 1.017", supercritical_errors(lowest, clear, 1000, None, name))
        for label, peak in (("away from the peak", False), ("at the peak", True)):
            errors = supercritical_errors(clear, fluid.max_pressure, 2000, peak, name)
            show(f"{name} {label}", errors, kernel_operations(fluid))
            missed += [
                f"{name} {label} {key}"
                for key in ("temperature", "density")
                if not errors.worst[key] <= LIMITS[key]
            ]

    print("\nMixing rules against the blends' own correlations, worst error in %")
    for name in (fluid.name for fluid in fluids if fluid.name in PSEUDO_PURE):
        print(name, {key: round(error, 1) for key, error in mixing_rule_errors(name).items()})

    fluid, state = get_fluid("R410A"), CoolProp.AbstractState("HEOS", "R410A")
    ours, theirs = (
        min(timeit.repeat(call, number=200, repeat=5)) / 200
        for call in (
            lambda: fluid.temperature(1e6, 4.5e5),
            lambda: state.update(CoolProp.HmassP_INPUTS, 4.5e5, 1e6),
        )
    )
    print(f"\nA call on floats takes {ours * 1e6:.0f} µs, {ours / theirs:.2f} of a CoolProp flash.")
    print("Missed:", ", ".join(missed) or "nothing")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or PURE + PSEUDO_PURE + BLENDS + COMPOSED + COOLANTS))
