"""The tour's sheets on dispatch."""

from collections.abc import Sequence
from typing import Any

from lossfactor.functions import ED_TRACE

from .tour_checks import SelfCheck
from .tour_layout import Block, Page

GAING = "Gaing, IEEE Trans. Power Systems 18(3), 2003"
_KOTHARI = "Kothari and Nagrath, Example 7.4"
_HEADING = ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]
_SIX_UNITS: list[list[object]] = [
    ["G1", 240, 7, 0.007, 100, 500],
    ["G2", 200, 10, 0.0095, 50, 200],
    ["G3", 220, 8.5, 0.009, 80, 300],
    ["G4", 200, 11, 0.009, 50, 150],
    ["G5", 220, 10.5, 0.008, 50, 200],
    ["G6", 190, 12, 0.0075, 50, 120],
]
_SIX_B = [
    [0.0017, 0.0012, 0.0007, -0.0001, -0.0005, -0.0002],
    [0.0012, 0.0014, 0.0009, 0.0001, -0.0006, -0.0001],
    [0.0007, 0.0009, 0.0031, 0, -0.001, -0.0006],
    [-0.0001, 0.0001, 0, 0.0024, -0.0006, -0.0008],
    [-0.0005, -0.0006, -0.001, -0.0006, 0.0129, -0.0002],
    [-0.0002, -0.0001, -0.0006, -0.0008, -0.0002, 0.015],
]
_SIX_B0 = [-0.0003908, -0.0001297, 0.0007047, 0.0000591, 0.0002161, -0.0006635]
_SIX_PRINTED_MW = [447.497, 173.3221, 263.4745, 139.0594, 165.4761, 87.128]


def six_units(book: Any) -> list[SelfCheck]:
    page = Page(book, "Dispatch", "Six units with losses", f"{GAING}. Try another demand.")
    units = page.inputs("A4", "Units", [_HEADING, *_SIX_UNITS])
    losses = [
        page.inputs("A13", "B, per unit", _SIX_B),
        page.inputs("A21", "B0", [_SIX_B0]),
        page.inputs("A24", "B00", [[0.0056]]),
        page.inputs("C24", "Base MVA", [[100]]),
    ]
    demand = page.inputs("E24", "Demand MW", [[1263]])
    printed = page.inputs("A27", "The paper's schedule, MW", [_SIX_PRINTED_MW])
    b = ",".join(map(str, losses))
    given = f"{units},{demand},{b}"
    table = page.result("H4", "The whole answer", f"=ED_TABLE({given})", (12, 7), headed=True)
    page.digits(table.column(3), "0.0000")
    output = page.result("H19", "MW alone", f"=ED_DISPATCH({given})", (6, 1))
    factors = f"=PENALTY_FACTOR({output},{b})"
    page.result("L19", "Their penalty factors", factors, (6, 1), "0.0000")
    loss = page.result("H30", "Losses, MW", f"=TRANSMISSION_LOSS({output},{b})")
    cost = page.result("H34", "Cost per hour", f"=ED_COST({given})")
    audited = f"=ED_AUDIT({units},{printed},{demand},{b})"
    audit = page.result("A30", "That schedule checked", audited, (9, 3), "0.000", headed=True)
    page.sheet.set_column("A:A", 19)
    page.sheet.set_column("J:L", 16)
    return [
        SelfCheck("ED_DISPATCH", "G1's MW", output.part(0, 0).far, 447.497, 0.02, GAING),
        SelfCheck("ED_COST", "Cost per hour", cost.far, 15449.882, 0.05, GAING),
        SelfCheck("ED_TABLE", "G6's MW", table.part(6, 1).far, 87.128, 0.02, GAING),
        SelfCheck("TRANSMISSION_LOSS", "Generation less demand", loss.far, 12.957, 0.005, GAING),
        SelfCheck(
            "ED_AUDIT", "The printed MW's cost", audit.part(5, 1).far, 15449.882, 0.005, GAING
        ),
        _curves(book, units, losses),
    ]


def _curves(book: Any, units: Block, losses: list[Block]) -> SelfCheck:
    note = "Find the demand on the right-hand chart, and read each unit's MW at that λ on the left."
    page = Page(book, "Curves", "Dispatching graphically", note)
    formula = f"=ED_CURVE({','.join(block.far for block in (units, *losses))},30)"
    curve = page.result("A23", "The six units against λ", formula, (31, 10), headed=True)
    page.sheet.set_portrait()
    page.sheet.insert_chart("A4", _chart(book, curve, range(1, 7), "Each unit"))
    page.sheet.insert_chart("F4", _chart(book, curve, range(9, 10), "Demand served"))
    output, served = curve.column(1).far, curve.column(9).far
    below = f"MATCH(1263,{served})"
    spans = [f"INDEX({line},{below}):INDEX({line},{below}+1)" for line in (output, served)]
    read_off = f"FORECAST(1263,{','.join(spans)})"
    return SelfCheck("ED_CURVE", "G1's MW, read off at 1263 MW", read_off, 447.497, 0.5, GAING)


def _chart(book: Any, curve: Block, columns: range, title: str) -> Any:
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    dashes = ["solid", "dash", "round_dot", "dash_dot", "long_dash", "square_dot"]
    for column, dash in zip(columns, dashes, strict=False):
        chart.add_series(
            {
                "name": f"={curve.part(0, column).far}",
                "categories": f"={curve.column(0).far}",
                "values": f"={curve.column(column).far}",
                "line": {"width": 1.75, "dash_type": dash},
            }
        )
    axis = {"num_format": "0", "major_gridlines": {"visible": True, "line": {"color": "#DDDDDD"}}}
    chart.set_title({"name": title, "name_font": {"size": 11}})
    chart.set_x_axis({**axis, "name": "λ, cost per MWh delivered", "min": 8, "max": 15})
    chart.set_y_axis({**axis, "name": "MW"})
    chart.set_legend({"position": "bottom", "none": len(columns) == 1})
    chart.set_size({"width": 438, "height": 360})
    return chart


def two_plants(book: Any) -> list[SelfCheck]:
    note = f"{_KOTHARI}. G2 stands at the load, so only G1's power is lost."
    page = Page(book, "Textbook", "Two plants, step by step", note)
    rows: list[Sequence[object]] = [
        _HEADING,
        ["G1", 0, 16, 0.01, 0, 200],
        ["G2", 0, 20, 0.02, 0, 200],
    ]
    matrix: list[list[float]] = [[0.001, 0], [0, 0]]
    units = page.inputs("A4", "Units", rows)
    b = page.inputs("A9", "B, in 1/MW", matrix)
    demand = page.inputs("D9", "Demand MW", [[237.04]])
    given = f"{units},{demand},{b}"
    marginal = page.result("A13", "λ", f"=ED_LAMBDA({given})")
    nested = f"ED_DISPATCH({given}),{b}"
    lost = page.result(
        "A17", "Incremental losses", f"=INCREMENTAL_LOSS({nested})", (2, 1), "0.0000"
    )
    factors = page.result("A22", "Penalty factors", f"=PENALTY_FACTOR({nested})", (2, 1), "0.0000")
    held = f"=ED_FIXED_PF({units},{demand},{factors},16.53)"
    fixed = page.result("A27", "MW with those factors held", held, (2, 1))
    steps = len(ED_TRACE(rows, 237.04, matrix))
    trace = page.result("H4", "The λ-iteration", f"=ED_TRACE({given})", (steps, 6), headed=True)
    page.digits(trace.column(0), "0")
    last = f"INDEX({trace.column(1).far},COUNT({trace.column(1).far}))"
    too_much = page.result("A32", "An error on purpose", f"=ED_COST({units},900,{b})")
    cause = page.result("A36", "Its cause", f"=LOSSFACTOR_ERROR({too_much})", align="left")
    named = f'IF(AND(ERROR.TYPE({too_much.far})=6,FIND("900",{cause.far})),"named")'
    worked = f"{_KOTHARI}: from its λ and MW"
    return [
        SelfCheck("ED_LAMBDA", "λ", marginal.far, 25, 0.001, _KOTHARI),
        SelfCheck("ED_TRACE", "The last step's λ", last, 25, 0.005, _KOTHARI),
        SelfCheck("INCREMENTAL_LOSS", "G1's", lost.part(0, 0).far, 0.2571, 0.0001, worked),
        SelfCheck("PENALTY_FACTOR", "G1's", factors.part(0, 0).far, 1.3462, 0.0001, worked),
        SelfCheck("ED_FIXED_PF", "G1's MW", fixed.part(0, 0).far, 128.57, 0.01, _KOTHARI),
        SelfCheck(
            "LOSSFACTOR_ERROR", "900 MW from 400 MW of plant", named, "named", 0, "The limits"
        ),
    ]
