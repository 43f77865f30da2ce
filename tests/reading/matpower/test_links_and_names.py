import math

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from tests.reading.matpower.cases import TEXT, arrays, changed, read, saved

DCLINE = """mpc.dcline = [
  300 7 1 25 23.5 0 0 1 1 -99 99 -9 9 -9 9 1 0.02;
  10 7 0 40 40 0 0 1 1 -99 99 -9 9 -9 9 0 0;
];
"""
NAMES = """mpc.bus_name = {'North'; 'O''Neill; 50% }'; "Süd"};
mpc.gen_name = {
  'Kiln 1'  'CT' 'Oil';  % the kind and the fuel follow
  'Weir', 'HYDRO', 'Water'
};
"""


def test_dc_lines_become_links(tmp_path):
    case = read(tmp_path, TEXT + DCLINE)
    links = case.network.links
    assert (links.names, list(links.in_service)) == (("DC1", "DC2"), [True, False])
    # The case's own PT is what arrives.
    assert links.injections(links.mw, 3).tolist() == [0, 23.5, -25]
    (finding,) = case.findings
    assert (finding.code, finding.severity) == ("case-dc-line", "info")
    assert "voltage control" in finding.message


def test_a_link_to_an_isolated_bus_is_out_of_service(tmp_path):
    case = read(tmp_path, f"{TEXT}{DCLINE}mpc.bus(3, 2) = 4;")
    assert not case.network.links.in_service.any()


@pytest.mark.parametrize(
    ("old", "new", "evidence"),
    [
        ("300 7 1", "301 7 1", "bus 301 is not in"),
        ("300 7 1", "7 7 1", "both ends"),
        ("1 25 23.5", "1 NaN 23.5", "PF is nan"),
        ("1 0.02", "1 2", "LOSS1 is 2"),
        ("1 0.02", "-1 0.02", "LOSS0 is -1"),
    ],
)
def test_a_bad_dc_line_is_refused_with_its_line(tmp_path, old, new, evidence):
    with pytest.raises(LossFactorError, match=evidence) as raised:
        read(tmp_path, TEXT + DCLINE.replace(old, new))
    assert [str(problem.where) for problem in raised.value.problems] == ["line 23"]


def test_areas_zones_and_ratings_reach_the_model(tmp_path):
    text = changed("4 1 1.01 -2 230 1", "4 2 1.01 -2 230 31") + "mpc.branch(2, 6) = 175;"
    network = read(tmp_path, text).network
    assert (network.buses.area, network.buses.zone) == (("1", "2", "1"), ("1", "31", "1"))
    assert network.branches.rating_mva.tolist() == [math.inf, 175, math.inf]


CELLS = {
    "bus_name": np.array([["North"], ["O'Neill; 50% }"], ["Süd"]], dtype=object),
    "gen_name": np.array([["Kiln 1", "CT", "Oil"], ["Weir", "HYDRO", "Water"]], dtype=object),
}
NAMED = {
    "text": TEXT + NAMES,
    "Windows text": (TEXT + NAMES).encode("cp1252"),
    "one row": TEXT + NAMES + "mpc.gen_name = {'Kiln 1', 'Weir'}';",
    "cells": saved({"mpc": arrays() | CELLS}),
    "characters": saved({"mpc": arrays() | CELLS | {"gen_name": np.array(["Kiln 1", "Weir"])}}),
}


@pytest.mark.parametrize("form", NAMED)
def test_names_become_labels(tmp_path, form):
    case = read(tmp_path, NAMED[form])
    assert case.network.buses.labels == ("North", "O'Neill; 50% }", "Süd")
    assert [(unit.name, unit.label, unit.aliases) for unit in case.units] == [
        ("G1", "Kiln 1", ("Kiln 1",)),
        ("G2", "Weir", ("Weir",)),
    ]
    assert case.findings == ()


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("{'Weir'; 'WEIR'}", ["Weir (G1)", "WEIR (G2)"]),
        ("{'G2'; 'Weir'}", ["G2 (G1)", "Weir"]),
        ("{'Weir'}", [None, None]),
        ("names_of(mpc)", [None, None]),
    ],
)
def test_a_name_never_stands_for_the_wrong_unit(tmp_path, names, labels):
    case = read(tmp_path, f"{TEXT}mpc.gen_name = {names};")
    assert [unit.label for unit in case.units] == labels
    assert [finding.code for finding in case.findings] == ["case-names"]


def test_a_unit_out_of_service_keeps_its_bus_limits_and_cost(tmp_path):
    running, idle = (read(tmp_path, TEXT + more).units[1] for more in ("", "mpc.gen(2, 8) = 0;"))
    assert (idle.in_service, idle.bus, idle.pmin, idle.pmax) == (False, "7", 5, 80)
    assert idle.cost == running.cost is not None
