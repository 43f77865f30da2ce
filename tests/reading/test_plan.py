"""The search of a sheet changes nothing, and the plan gives every table a fate."""

import numpy as np

from lossfactor._reading import Added, read_study
from lossfactor._reading.core.grid import grid_of
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import Meanings
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.layout.searching import search_layers
from lossfactor._reading.plan.fates import plan_tables
from lossfactor._reading.sources.opening import open_layers
from tests.reading.studies import (
    BRANCHES,
    BUSES,
    HEADER,
    ROWS,
    UNITS,
    B,
    assert_losses,
    labelled,
    reported,
    save,
    save_text,
    study_of,
)


def test_a_search_leaves_the_cells_as_typed_and_can_be_repeated():
    rows = [[*HEADER[:5], "Oben", "Built"], *([*row, 1990] for row in ROWS), ["G4 soon"]]
    grid = grid_of("study.xlsx", "Data", rows)
    before = grid.cells.tolist()
    meanings = Meanings.of_options({"Oben": "Pmax", "Built": "ignore", "Unten": "Pmin"})
    for _ in range(2):
        scanned = scan(grid, meanings=meanings)
        (table,) = scanned.found.tables
        assert table.top.cells.tolist() == [[*HEADER[:5], "Oben"]]
        assert table.heading.fields["pmax"] == (5,)
        assert reported(scanned.remarks.findings) == [("row-skipped", "Data!A5")]
        assert {rule.header for rule in scanned.remarks.matched} == {"Oben", "Built"}
    assert grid.cells.tolist() == before


def test_each_table_has_a_fate(tmp_path):
    links = [["Link", "From", "To", "MW"], ["DC", 1, 7, 20]]
    own = {"Units": UNITS, "Buses": BUSES, "Branches": BRANCHES, "Old": BRANCHES, "Links": links}
    added = [
        Added(save_text(tmp_path / "fleet.csv", [*UNITS, [], [], *BUSES]), "units"),
        Added(save_text(tmp_path / "lines.csv", BRANCHES)),
    ]
    log = Log()
    layers = open_layers(save(tmp_path / "study.xlsx", own), added, log)
    search_layers(layers, log)
    verdicts = plan_tables(layers).verdicts
    assert [(v.table.where.sheet, v.role, v.fate, v.why and v.why.severity) for v in verdicts] == [
        ("Units", "Units", "replaced", "info"),
        ("Buses", "Buses", "used", None),
        ("Branches", "Branches", "replaced", "info"),
        ("Old", "Branches", "unused", "info"),
        ("Links", "Links", "used", None),
        ("fleet", "Units", "used", None),
        ("fleet", "Buses", "unused", "warning"),
        ("lines", "Branches", "used", None),
    ]


def test_a_set_of_b_that_is_replaced_is_not_read(tmp_path):
    broken = labelled(b=[B[0], B[1], ["?", *B[2][1:]]], names=["G1", "G2", "Mill"])
    own = save(tmp_path / "study.xlsx", {"Units": UNITS, "B Summer": broken})
    added = save(tmp_path / "new.xlsx", {"B summer": labelled()})
    study = read_study(own, extra_files=[added], meanings={"Mill": "G3"})
    assert list(study.loss_sets) == ["summer"]
    assert_losses(study.losses)
    assert reported(study.findings) == [("table-replaced", "B summer!A1:D6")]


def test_a_stated_range_of_days_takes_its_order_from_either_end(tmp_path):
    cells = [["Unit", "Period", "MLF"], ["G1", "01/02/2026 to 28/02/2026", 0.98]]
    (stated,) = study_of(tmp_path, {"Units": UNITS, "Stated": cells}).stated
    assert stated.span == (np.datetime64("2026-02-01"), np.datetime64("2026-03-01"))
