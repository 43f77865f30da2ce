"""The workbook that `lossfactor new` writes."""

from .study_book import matrix_table, study_book


def build() -> bytes:
    blanks = [
        "base_mva",
        "method",
        "reference",
        "balance",
        "price",
        "scheme",
        "limit",
        "forecast_loss_mwh",
        "tolerance",
        "prepared_by",
        "approved_by",
        "issued",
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
            **{name: [["Period"]] for name in ("Meters", "Loads", "Available", "Prices", "Flows")},
            "Stated": [["Unit", "Loss factor", "Effective from", "Effective to"]],
            "Buses": [["Bus", "Type", "Pd", "Qd", "Gs", "Bs", "Name", "Area", "Zone"]],
            "Branches": [
                ["Branch", "From", "To", "R", "X", "B", "Tap", "Shift", "Status", "Rating"]
            ],
            "Links": [["Link", "From", "To", "MW", "Loss MW", "Loss fraction"]],
            "Scenarios": [["Scenario", "Element", "Field", "Value"]],
        },
        [
            "A study to fill in",
            "Replace the two made-up units on the sheets Units and B with your own, and give the "
            "demand in Settings. Sheets and columns that you leave empty are passed over.",
            "The losses come from B, or from a network on the sheets Buses and Branches. For a "
            "network, give each unit its Bus and Vset, and delete the sheet B unless you want it "
            "tested against the network.",
            "For a periodic report, fill in Meters with a row for each period and a column of MW "
            "for each unit. Without meters each period is dispatched, for the Demand in Periods or "
            "for the Loads. Put the factors that someone else published or billed on the sheet "
            "Stated.",
            "Loads and Prices take a column for each area or bus, Available one for each wind farm "
            "or unit that stops, and Flows one for each DC line in Links. The sample three-areas, "
            "from lossfactor demo, has them all. To keep such tables in files of their own, add a "
            "sheet Sources with the columns Table and File.",
            "Then run lossfactor check on this file to see how it was understood, and lossfactor "
            "report for the report.",
        ],
    )
