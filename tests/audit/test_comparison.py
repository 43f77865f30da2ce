import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossfactor._audit.comparison import compare
from lossfactor._audit.settlement import solve_study
from lossfactor._model import LossFormula, Periods, Settings, Study, Unit
from tests.audit import small
from tests.audit.test_on_network import by_pypower
from tests.outcome import SAMPLES
from tests.reading.studies import changed, labelled, save, with_columns

ZEROS = approx([0, 0, 0], abs=1e-12)


def test_a_new_b_is_all_network_and_allocation(run, tmp_path):
    new = small.study(tmp_path, "new", B=changed(small.B, 2, 2, 0.0006))
    moved = run("compare", small.study(tmp_path), new, "--json")
    assert moved.column("old") == approx(small.SHIFTED)
    assert moved.column("from_network") == approx([0, 0.5 * 0.02, 0])
    assert moved.column("from_dispatch") == ZEROS


def test_new_outputs_are_all_dispatch_and_allocation(run, tmp_path):
    periods = [small.PERIODS[0], ["one", 40, 30, 60, 25, 30]]
    moved = run(
        "compare", small.study(tmp_path), small.study(tmp_path, "new", Periods=periods), "--json"
    )
    expected = 0.5 * (np.array([0.06, 0.02, -0.014]) - small.WEIGHTED)
    assert (moved.column("from_network"), moved.column("from_dispatch")) == (
        ZEROS,
        approx(expected),
    )


def test_a_new_limit_is_all_allocation(run, tmp_path):
    new = small.study(tmp_path, "new", Settings=[["limit", 0.03]])
    moved = run("compare", small.study(tmp_path), new, "--json")
    assert moved.column("from_allocation") == approx(np.subtract(small.COMPRESSED, small.SHIFTED))


def test_units_that_came_or_went_are_listed(run, tmp_path):
    names = ["North", "East", "Wind"]
    new = small.study(
        tmp_path,
        "new",
        Units=changed(small.UNITS, 3, 0, "Wind"),
        B=labelled(np.diag([0.0005, 0.0004, 0.0002]).tolist(), [0, 0, 0], 0, names=names),
        Periods=changed(small.PERIODS, 0, 5, "Wind"),
    )
    moved = run("compare", small.study(tmp_path), new, "--json")
    assert moved.reported("info") == [("unit-came", "Wind"), ("unit-went", "City")]
    assert [old is None for old in moved.column("old")] == [False, False, True, False]
    assert "went" in run("compare", tmp_path / "study.xlsx", new).out


def test_an_outage_counts_as_network(run, tmp_path):
    studies = []
    for name, outage in (("old", None), ("new", "L5")):
        (folder := tmp_path / name).mkdir()
        (folder / "network.xlsx").write_bytes((SAMPLES / "five-bus.xlsx").read_bytes())
        rows = [["Period", "Demand", "Outage", "G2", "G3"], [name, 150, outage, 40, 30]]
        studies.append(save(folder / "periods.xlsx", {"Periods": rows}).parent)
    moved = run("compare", *studies, "--json")
    before, after = (by_pypower(150, outage, 40, 30)[1] for outage in (None, "L5"))
    assert moved.column("from_network") == approx(0.5 * (after - before), abs=1e-6)
    assert moved.column("from_dispatch") == approx([0, 0, 0], abs=1e-8)


def audited(b, output_mw):
    periods = Periods(
        tuple(map(str, range(len(output_mw)))), np.ones(len(output_mw)), output_mw=output_mw
    )
    units = tuple(Unit(f"U{number}") for number in range(len(b)))
    study = Study(
        "random", units, Settings(limit=0.2), loss_sets={"B": LossFormula(b)}, periods=periods
    )
    return solve_study(study).settle()


@given(st.integers(0, 10_000), st.integers(1, 6))
def test_the_parts_are_the_means_of_the_pairings_and_add_up(seed, count):
    random = np.random.default_rng(seed)
    models = [(m + m.T) / 2 for m in random.uniform(0, 1e-4, (2, count, count))]
    runs = [random.uniform(5, 100, (random.integers(1, 5), count)) for _ in models]
    (a, b), (c, d) = [[(mw * (mw @ model)).sum(0) / mw.sum(0) for mw in runs] for model in models]
    moved = compare(*map(audited, models, runs)).movements
    assert [each.from_network for each in moved] == approx((c - a + d - b) / 2)
    assert [each.from_dispatch for each in moved] == approx((b - a + d - c) / 2)
    parts = [each.from_network + each.from_dispatch + each.from_allocation for each in moved]
    assert parts == approx([each.new - each.old for each in moved])
    assert np.ptp([each.from_allocation for each in moved]) < 1e-12


def test_periods_pair_by_label_even_if_one_is_new(run, tmp_path):
    summer = {"B Summer": changed(small.B, 1, 1, 0.0009)}
    header, *rows = with_columns(small.PERIODS, B=[None, "Summer"])
    old = small.study(tmp_path, Periods=[header, *rows], **summer)
    added = ["extra", 1e-9, *rows[0][2:]]
    new = small.study(tmp_path, "new", Periods=[header, *rows[::-1], added], **summer)
    assert run("compare", old, new, "--json").column("from_network") == approx([0] * 3, abs=1e-9)


def test_a_unit_that_starts_to_pump_has_not_gone(run, tmp_path):
    new = small.study(tmp_path, "new", Periods=changed(small.PERIODS, 2, 5, -20))
    moved = run("compare", small.study(tmp_path), new, "--json")
    assert moved.reported("info") == [("unit-came", "City (consuming)")]
    assert moved.column("from_dispatch")[2] == approx(0.5 * (-0.01 - small.WEIGHTED[2]))
