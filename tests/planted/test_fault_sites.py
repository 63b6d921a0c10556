"""Planting the faults takes too long for CI, so this only checks that each still has its place."""

from faults import FAULTS

from programs import ROOT


def test_each_fault_matches_one_place_in_the_source():
    assert FAULTS
    assert [fault.name for fault in FAULTS if (ROOT / fault.file).read_text().count(fault.right) != 1] == []
