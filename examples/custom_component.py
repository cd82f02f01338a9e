"""A component of your own, in ten lines: an orifice that feeds a coil."""

import coilworks as cw


class Orifice(cw.FluidTwoPort):
    area = cw.Parameter("m**2")
    discharge_coefficient = cw.Parameter(default=0.7)

    def equations(self):
        flux = cw.smooth_sqrt(2 * self.inlet.density * self.pressure_drop)
        yield self.outlet.enthalpy, self.inlet.enthalpy
        yield self.inlet.mass_flow, self.discharge_coefficient * self.area * flux


liquid = cw.FluidSource("R410A", bubble_temperature="45 degC", subcooling="5 K")
orifice = Orifice(area="1.3 mm2")
coil = cw.Coil(cw.example_case("reference_evaporator").coil)
air = cw.AirSource(dry_bulb="27 degC", wet_bulb="19 degC", volume_flow="1200 cfm")

model = cw.Model()
model.connect(liquid, orifice, coil.fluid)
model.connect(air, coil.air)
model.fix(coil.fluid_out.dew_temperature, "7 degC")

solution = model.solve()
print(
    f"flow {solution[liquid.mass_flow] * 1e3:.1f} g/s, superheat {solution[coil.superheat]:.1f} K"
)

# The same model finds the orifice for a superheat.
model.fix(coil.superheat, "6 K")
model.free(orifice.area)
solution = model.solve()
print(f"6 K of superheat takes {solution[orifice.area] * 1e6:.3f} mm²")
