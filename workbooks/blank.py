"""The workbook that `lossfactor new` writes."""

from .study_book import matrix_table, study_book


def build() -> bytes:
    blanks = [
        "base_mva",
        "method",
        "reference",
        "price",
        "scheme",
        "limit",
        "forecast_loss_mwh",
        "tolerance",
    ]
    return study_book(
        {
            "title": "New study",
            "period": None,
            "currency": None,
            "demand": 200,
            **dict.fromkeys(blanks),
        },
        {
            "Units": [
                ["Unit", "c0", "c1", "c2", "Pmin", "Pmax", "Owner", "MW", "Bus", "Vset", "Zones"],
                ["Example 1", 100, 16, 0.01, 20, 200],
                ["Example 2", 120, 18, 0.02, 20, 150],
            ],
            "B": matrix_table(["Example 1", "Example 2"], [[0.0003, 0], [0, 0.0001]], [0, 0], 0),
            "Periods": [["Period", "Hours", "Demand", "Price", "Outage", "Losses"]],
            "Stated": [["Unit", "Loss factor"]],
            "Buses": [["Bus", "Type", "Pd", "Qd", "Gs", "Bs"]],
            "Branches": [["Branch", "From", "To", "R", "X", "B", "Tap", "Shift", "Status"]],
            "Scenarios": [["Scenario", "Element", "Field", "Value"]],
        },
        [
            "A study to fill in",
            "Replace the two made-up units on the sheets Units and B with your own, and give the "
            "demand in Settings. Sheets and columns that you leave empty are passed over.",
            "The losses come from B, or from a network on the sheets Buses and Branches. For a "
            "network, give each unit its Bus and Vset, and delete the sheet B unless you want it "
            "tested against the network.",
            "For a periodic report, fill in Periods. Add a column of metered MW for each unit, "
            "headed by its name; without those columns each period is dispatched. Put the factors "
            "that someone else published or billed on the sheet Stated.",
            "Then run lossfactor check on this file to see how it was understood, and lossfactor "
            "report for the report.",
        ],
    )
