"""The bundled CO2 cooler against Aidoun, Ouzzane and Bendaoud (2011), Tables 1 to 3."""

import pytest

import coilworks as cw
from benchmarks.validation import co2_cooler


@pytest.fixture(scope="module")
def errors():
    boiling = cw.example_case("co2_cooler").coil.model.boiling
    return [abs(each.errors) for each in co2_cooler.compare(boiling)]


def test_uncalibrated_capacity_is_within_15_percent(errors):
    assert len(errors[0]) == 8
    assert errors[0].max() < 15


def test_uncalibrated_pressure_drop_is_within_40_percent(errors):
    assert errors[1].max() < 40


def test_one_multiplier_brings_the_other_capacities_within_the_papers_worst_error(errors):
    assert len(errors[2]) == 7
    assert errors[2].max() < 6.5
