import psychrolib
import pytest

import coilworks as cw

psychrolib.SetUnitSystem(psychrolib.SI)


def test_a_mixing_box_finds_the_outdoor_air_for_its_fraction():
    model, box = cw.Model(), cw.MixingBox(outdoor_fraction=0.25, name="box")
    model.connect(cw.AirSource(dry_bulb=308.15, humidity_ratio=0.016), box.outdoor)
    model.connect(
        cw.AirSource(dry_bulb=297.15, humidity_ratio=0.008, dry_air_flow=0.6), box.recirculated
    )
    solution = model.solve()
    enthalpies = [psychrolib.GetMoistAirEnthalpy(*each) for each in ((35, 0.016), (24, 0.008))]
    mixed = 0.25 * enthalpies[0] + 0.75 * enthalpies[1]
    celsius = psychrolib.GetTDryBulbFromEnthalpyAndHumRatio(mixed, 0.01)
    assert solution["box.outlet.dry_air_flow"] == pytest.approx(0.8)
    assert solution["box.outlet.dry_bulb"] == pytest.approx(273.15 + celsius, abs=1e-3)


def test_a_bypass_sends_its_fraction_round_a_heater():
    model, damper = cw.Model(), cw.AirBypass(fraction=0.4)
    heater, supply = cw.AirDuct(heat_gain=3000), cw.AirDuct()
    model.connect(cw.AirSource(dry_bulb=290, humidity_ratio=1e-9, dry_air_flow=0.5), damper)
    model.connect(damper.main, heater, supply)
    model.connect(damper.bypass, supply)
    solution = model.solve()
    assert solution[heater.air_out.dry_bulb] == pytest.approx(290 + 3000 / (0.3 * 1006))
    assert solution[supply.air_out.dry_bulb] == pytest.approx(290 + 3000 / (0.5 * 1006))


def test_air_that_is_connected_twice_divides_by_resistance():
    model, source = cw.Model(), cw.AirSource(dry_bulb=293, humidity_ratio=0.005, dry_air_flow=0.9)
    ducts = [cw.AirDuct(rated_pressure_drop=each, rated_volume_flow=0.5) for each in (10, 40)]
    for each in ducts:
        model.connect(source, each)
    solution = model.solve()
    assert [solution[each.inlet.dry_air_flow] for each in ducts] == pytest.approx([0.6, 0.3])
