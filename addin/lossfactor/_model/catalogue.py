"""Every finding that the product can raise. docs/findings.md is made from this.

A code is a promise: it keeps its name and meaning in later releases.
"""

from typing import NamedTuple

from lossfactor._model.findings import Severity

_ERROR: frozenset[Severity] = frozenset({"error"})
_WARNING: frozenset[Severity] = frozenset({"warning"})
_INFO: frozenset[Severity] = frozenset({"info"})


class Entry(NamedTuple):
    """`at_stake` says what the finding's money measures, if it has any."""

    severities: frozenset[Severity]
    meaning: str
    at_stake: str = ""


SUBJECTS: dict[str, dict[str, Entry]] = {
    "The bill": {
        "stated-differs": Entry(
            _ERROR,
            "A stated factor or a unit's charges differ from the computed ones by more than the "
            "tolerance, or a charge is not what its own factor gives. No cause below is evident",
            "The difference in the bill",
        ),
        "stated-sign-flipped": Entry(
            _ERROR, "The stated figure's sign is flipped", "The difference in the bill"
        ),
        "stated-percentage": Entry(
            _ERROR,
            "A percentage was taken for a fraction, or the reverse",
            "The difference in the bill",
        ),
        "stated-wrong-kind": Entry(
            _ERROR,
            "A penalty factor was taken for an MLF, or any kind of factor for another",
            "The difference in the bill",
        ),
        "stated-other-reference": Entry(
            _ERROR,
            "It is for another reference bus: the slack, another unit's, or any that fits three in "
            "four of the figures",
            "The difference in the bill",
        ),
        "stated-other-scheme": Entry(
            _ERROR, "It was billed under another scheme", "The difference in the bill"
        ),
        "stated-other-period": Entry(
            _ERROR,
            "It was billed at a factor that was published for another time",
            "The difference in the bill",
        ),
        "stated-uncompressed": Entry(
            _ERROR, "The compression to the limit was left out", "The difference in the bill"
        ),
        "stated-unshifted": Entry(
            _ERROR,
            "The marginal factor was billed with no share and no shift",
            "The difference in the bill",
        ),
        "stated-swapped": Entry(
            _ERROR, "Two units' figures were swapped", "The difference in the bill"
        ),
        "stated-total-differs": Entry(
            _ERROR, "A total is not the sum of its lines", "The difference between the two"
        ),
        "model-differs": Entry(
            _ERROR,
            "Ten or more units are stated, more than half differ, and no one cause explains most "
            "of them. It takes the place of their own findings",
        ),
        "stated-time-not-covered": Entry(
            _WARNING, "A charge agrees, but the study has only a part of the time that it is for"
        ),
        "stated-itemised": Entry(
            _INFO, "Charges for shorter times make up a longer one, and are counted once"
        ),
        "stated-unit-left-off": Entry(_INFO, "Units ran and are not on the bill"),
        "stated-not-checked": Entry(
            _WARNING | _INFO,
            "A part of the bill could not be compared, so the bill does not pass. Info for "
            "figures of other dates, which do not count",
        ),
        "stated-unit-unknown": Entry(
            _WARNING | _INFO,
            "Figures are stated for a unit that is not listed. Info in a file for a whole market",
        ),
        "stated-unit-idle": Entry(
            _WARNING | _INFO,
            "Figures are stated for a unit that is out of service. Info in a file for a whole "
            "market",
        ),
        "forecast-not-reduced": Entry(
            _ERROR,
            "The whole forecast falls on the periods that could be solved, so every factor is too "
            "high",
        ),
        "forecast-shared": Entry(
            _INFO,
            "These periods recover a part of the forecast, in proportion to their modelled losses",
        ),
        "forecast-unused": Entry(_INFO, "The scheme has no use for `forecast_loss_mwh`"),
        "setting-unused": Entry(
            _WARNING | _INFO,
            "The audit has no use for a setting. Info for `balance`, `price` and `demand`",
        ),
        "one-zone": Entry(_WARNING, "Under `zonal`, all the buses are in one zone"),
        "scheme-unsuited": Entry(
            _ERROR,
            "`zonal` lacks a network, timestamps, a bus's zone, or any injection in a zone for a "
            "season. `published` lacks its table",
        ),
        "no-price": Entry(
            _WARNING | _INFO,
            "A period has no price and no λ, or a λ of 0, so the charges are blank. Info if there "
            "are neither prices nor costs",
        ),
        "price-partly-lambda": Entry(_WARNING, "Some prices are blank, and λ is used there"),
        "lambda-borrowed": Entry(
            _WARNING, "A period has no optimum, so its λ is that of the nearest demands"
        ),
        "one-lambda-for-islands": Entry(
            _WARNING, "The price is λ, and is the mean of several islands'"
        ),
    },
    "Published factors": {
        "published-missing": Entry(
            _ERROR, "A unit has output in a period in which no published factor is in effect"
        ),
        "published-conflict": Entry(
            _ERROR, "A unit has output in a period in which two different factors are in effect"
        ),
        "published-implausible": Entry(
            _ERROR,
            "A published factor would charge or credit half of the energy or more, as an MLF that "
            "is headed `Loss factor` would",
        ),
        "published-one-way": Entry(_WARNING, "Storage is billed at one factor for both directions"),
        "published-by-default": Entry(
            _WARNING,
            "A study with a loss model names no scheme, and is billed at its table `Published`",
        ),
        "published-differs": Entry(
            _WARNING,
            "In such a study, a published factor is further than `tolerance` from the model's",
        ),
        "published-as-stated": Entry(
            _WARNING,
            "A study with a loss model names no scheme and cannot be billed at its table "
            "`Published`, which is therefore read as `Stated`",
        ),
        "published-not-needed": Entry(_INFO, "`Published` also lists units outside the study"),
    },
    "Meters and operation": {
        "period-unsolved": Entry(
            _ERROR,
            "A period cannot be solved, has a blank meter or is missing from a table. It is left "
            "out of every total",
        ),
        "metered-losses-differ": Entry(
            _WARNING,
            "`Losses` is 5% off the model's over a month of one B set, or 15% in one period: the "
            "model is stale",
            "The difference, at the price",
        ),
        "outputs-unbalanced": Entry(
            _WARNING,
            "The outputs miss the demand and losses by 1% of the demand. Under `balance` `loads`, "
            "the loads may hold the losses already",
            "The difference, at the price",
        ),
        "output-outside-limits": Entry(
            _WARNING,
            "A meter breaks a limit, a ramp window, a zone, its availability or an outage by over "
            "0.2% and 0.05 MW. A unit within 0.05 MW of 0 is off, not in breach. Also output "
            "outside the unit's dates of service",
            "The excess energy, at the price",
        ),
        "schedule-dearer": Entry(
            _WARNING | _INFO,
            "A period costs 0.1% more than the best use of the units that ran. Info if the "
            "branches have ratings and no period is 2% dearer",
            "The excess cost, in the periods checked",
        ),
        "outlying-factor": Entry(
            _WARNING,
            "A weighted factor lies 3.5 robust deviations and 0.05 from the median; 0.1 among "
            "three or four units",
            "The distance, as a charge",
        ),
        "low-power-factor": Entry(
            _WARNING | _INFO,
            "A unit runs below power factor 0.85, and holding that moves its factor by 0.01 or "
            "more. An audit looks at the peak period. A warning under an uncorrected method",
            "The distortion as a charge, if the method in use has it",
        ),
        "branch-overloaded": Entry(
            _WARNING | _INFO, "A flow in MVA is above the branch's rating. A warning if by over 10%"
        ),
        "slack-meter-differs": Entry(
            _INFO,
            "The slack unit's energy in the power flows is 0.2% off its meter, for which it is "
            "billed",
        ),
        "unit-not-metered": Entry(
            _WARNING | _INFO,
            "A file for a whole market has no reading for a unit. Info where a unit with no meter "
            "is held at its fixed MW",
        ),
        "output-while-out": Entry(
            _WARNING, "A unit is metered above 1 MW during its outage, and is taken at 0 MW"
        ),
        "idle-unit-metered": Entry(
            _WARNING, "A unit with readings is out of service, and has no place in the loss model"
        ),
        "period-gap": Entry(_WARNING, "The timestamps skip. That time is in no total"),
        "duplicate-period": Entry(_WARNING, "A period is repeated. Every row is counted"),
        "clock-change": Entry(
            _INFO, "Exactly one hour is skipped or repeated early on a Sunday in spring or autumn"
        ),
        "periods-weighted": Entry(
            _INFO,
            "`Hours` is longer than the timestamps' spacing, so each period is a case that stands "
            "for its hours",
        ),
    },
    "The loss model": {
        "negative-losses": Entry(_WARNING, "B gives losses below 0"),
        "no-penalty-factor": Entry(_WARNING, "An incremental loss is 1 or more"),
        "extreme-factors": Entry(
            _WARNING,
            "On a network, a period's incremental loss is above 0.5 in size, and 4 times that "
            "unit's mean",
        ),
        "stale-b": Entry(
            _WARNING,
            "B's losses are over 10% from the network's, or its factors over 0.02 (rms by output, "
            "under the reference that suits it best)",
        ),
        "b-unchecked": Entry(
            _WARNING, "B cannot be compared with the network, as the power flow fails"
        ),
        "outage-not-modelled": Entry(
            _WARNING, "`Outage` names a branch, which B coefficients do not see"
        ),
        "first-b-set": Entry(_INFO, "Of several sets of B, the base case uses the first"),
        "b-derived": Entry(_INFO, "The method needs B and the study has none, so one is derived"),
        "no-loss-model": Entry(_INFO, "There is no B and no network, so the losses are 0"),
        "unknown-method": Entry(_ERROR, "No such method. It lists the choices"),
        "unknown-reference": Entry(
            _ERROR, "No such reference, or a list without one bus in each area"
        ),
    },
    "Dispatch": {
        "no-solution": Entry(
            _ERROR, "The demand cannot be served, or no dispatch or power flow is found"
        ),
        "missing-cost": Entry(
            _ERROR, "A unit has no cost curve, and a dispatch or `removal` needs one"
        ),
        "bad-cost": Entry(
            _ERROR, "A cost is not finite, or its points are not in order of rising MW"
        ),
        "no-allowed-output": Entry(_ERROR, "A unit's limits, ramps and zones leave it no output"),
        "iteration-not-applicable": Entry(
            _ERROR, "`lambda-iteration` cannot take these costs or zones"
        ),
        "iteration-not-converged": Entry(_ERROR, "`lambda-iteration` does not reach the optimum"),
        "demand-from-outputs": Entry(
            _INFO, "No demand is given, so it is what the `MW` column delivers"
        ),
        "factors-at-outputs": Entry(
            _INFO,
            "The factors are at the `MW` column's outputs, which do not serve the demand given",
        ),
        "base-case-only": Entry(
            _INFO, "`dispatch` and `factors` are of the base case, and do not use the periods"
        ),
        "ramps-not-applied": Entry(
            _INFO, "Ramp windows hold for the base case, and not for the periods"
        ),
        "b-in-another-order": Entry(
            _WARNING,
            "In a cell, B's labels are in another order than the units. The dispatch matches them "
            "by name; a function given bare outputs cannot",
        ),
    },
    "The power flow": {
        "power-flow-diverged": Entry(
            _ERROR,
            "No solution was found. It names the buses furthest from balance, or those at Mvar "
            "limits",
        ),
        "island-without-source": Entry(
            _ERROR,
            "Load, or a unit's or link's power, is cut off from every unit that holds a voltage",
        ),
        "missing-output": Entry(_ERROR, "A unit has no MW or no meter, and is not the slack"),
        "unit-bus": Entry(_ERROR, "A unit has no bus that the power flow can use"),
        "bad-set-point": Entry(_ERROR, "A `Vset` is not a voltage per unit"),
        "bad-branch": Entry(
            _ERROR, "A branch has no impedance, a tap of 0 or less, or a value that is not finite"
        ),
        "bad-scenario": Entry(_ERROR, "A scenario changes an element or a field that is not there"),
        "q-limit-exceeded": Entry(
            _WARNING, "Holding the set-points takes units beyond Qmin or Qmax"
        ),
        "q-limit-held": Entry(_INFO, "Units are at an enforced Mvar limit"),
        "slack-chosen": Entry(
            _WARNING,
            "An island has no slack bus with a unit, so its largest voltage-holding unit closes "
            "the balance; or it has no load to scale",
        ),
        "several-slacks": Entry(
            _WARNING, "An island has more than one slack bus. One is used, and named"
        ),
        "set-points-differ": Entry(
            _WARNING, "Units on one bus have different `Vset`. The last is used"
        ),
        "set-point-missing": Entry(
            _WARNING,
            "One `Vset` is blank among others, and its bus has no `Vm`, so 1 per unit is held. It "
            "stops a worksheet function",
        ),
        "abnormal-voltage": Entry(
            _WARNING, "A voltage is outside 0.7 to 1.4 per unit, or a branch has over 90° across it"
        ),
        "dead-buses": Entry(_INFO, "Buses with no load and no source are left out"),
    },
    "Deriving B": {
        "unknown-derivation": Entry(_ERROR, "No such derivation"),
        "derive-needs-network": Entry(_ERROR, "There is no network, or nothing to fit"),
        "derive-no-load": Entry(
            _ERROR, "An island has no net load to take up the outputs, or a unit is cut off"
        ),
        "derive-too-many-units": Entry(_ERROR, "There are over 5,000 units"),
        "no-nearby-flows": Entry(
            _ERROR, "The base case is so near collapse that no flow about it solves"
        ),
        "b-factors-off": Entry(_WARNING, "An incremental loss is more than 0.01 off the network's"),
        "b-islands": Entry(_WARNING, "B covers several islands. It stops a worksheet function"),
        "fit-too-many-units": Entry(_ERROR, "There are over 70 units"),
        "fit-too-few": Entry(_ERROR, "There are fewer observations than terms"),
        "fit-bad-observations": Entry(
            _ERROR, "The observations have the wrong shape, or are not in MW"
        ),
        "fit-regularised": Entry(_WARNING, "The observations cannot tell the terms apart"),
        "fit-steady-unit": Entry(_WARNING, "A unit never moves, so its coefficients are left at 0"),
        "fit-uncertain": Entry(_WARNING, "An incremental loss has a standard error above 0.01"),
        "fit-poor": Entry(_WARNING, "The held-out error is large"),
        "fit-untested": Entry(_WARNING, "No observation could be held out"),
        "fit-meters-unused": Entry(
            _WARNING, "The metered losses are too few, or cover several islands"
        ),
        "fit-source": Entry(_INFO, "What B was fitted to"),
        "fit-quality": Entry(_INFO, "The fit's rank, condition number and error"),
        "fit-rows-left-out": Entry(_INFO, "Observations with a blank are left out"),
        "fit-periods-unused": Entry(_INFO, "The periods are too few or too much alike to be used"),
        "observations-left-out": Entry(
            _INFO,
            "Periods with a branch out, or with output from a unit out of service, are left out",
        ),
    },
    "Checks, comparisons and reports": {
        "study-incomplete": Entry(_WARNING, "The study is read, but no command has enough to run"),
        "dispatch-not-tried": Entry(_INFO, "`check` does not dispatch over 300 units on a network"),
        "parts-of-exact": Entry(
            _INFO, "`explain` splits the `exact` factor, and the method gives another"
        ),
        "pairing-unsolved": Entry(
            _WARNING,
            "Periods of one study cannot be solved on the other's loss model, so the split leaves "
            "them out",
        ),
        "unit-came": Entry(_INFO, "A unit is in the new study only"),
        "unit-moved": Entry(_WARNING, "A unit is on another bus in the new study"),
        "unit-went": Entry(_INFO, "A unit is in the old study only"),
        "part-left-out": Entry(_WARNING, "A part of the report could not be worked out"),
        "periods-not-audited": Entry(
            _WARNING, "There are periods but no loss model, so the report is of one case"
        ),
        "scenarios-not-run": Entry(_WARNING, "No B could be derived for the scenarios"),
        "comparison-shortened": Entry(
            _INFO, "Above 60 units or 1,000 buses, the report compares only the methods' factors"
        ),
    },
    "Files": {
        "bad-input": Entry(_ERROR, "Input that cannot be used, and has no code of its own"),
        "file-unreadable": Entry(_ERROR, "Missing, empty, damaged or no workbook"),
        "file-protected": Entry(_ERROR, "It has a password"),
        "format-not-read": Entry(
            _ERROR, "A format or a version that is known but not read. It says what to export"
        ),
        "format-needs-extra": Entry(_ERROR, "The format needs the extra `formats`"),
        "file-unused": Entry(
            _ERROR | _INFO,
            "An added file gives the study nothing. Info for other files in a folder",
        ),
        "source-outside": Entry(_ERROR, "`Sources` names a file outside the workbook's folder"),
        "unknown-role": Entry(_ERROR, "`--with` names no table"),
        "too-large": Entry(_ERROR, "Past a size limit, or the computer's memory"),
        "too-many-problems": Entry(_ERROR, "Reading stopped after 100 errors"),
        "file-cut-short": Entry(_WARNING, "An AEMO or NEM12 file lacks its last record"),
        "encoding-guessed": Entry(_WARNING, "Text is not UTF-8, so names may be garbled"),
        "meter-quality": Entry(
            _WARNING, "Some NEM12 readings are not actual. A null one counts as missing"
        ),
        "channel-missing": Entry(_WARNING, "A NEM12 channel has no readings for a day"),
        "channel-unused": Entry(
            _WARNING | _INFO, "Only B and E channels are used. Info if the NMI has one"
        ),
    },
    "Tables and cells": {
        "no-units": Entry(_ERROR, "There is no table of units, or none is in service"),
        "no-header": Entry(_ERROR, "A table has no header row"),
        "missing-column": Entry(
            _ERROR | _WARNING, "A column that is needed is absent. A warning for `Qd`"
        ),
        "missing-table": Entry(
            _ERROR | _WARNING,
            "There is `Buses` without `Branches`, or the reverse. A warning if the table is not "
            "named so",
        ),
        "no-slack": Entry(_ERROR, "No bus is the slack"),
        "blank-cell": Entry(_ERROR, "A cell needs a number or a name"),
        "not-a-number": Entry(_ERROR, "A cell needs a finite number"),
        "ambiguous-number": Entry(_ERROR, "A separator could mark decimals or thousands"),
        "error-cell": Entry(_ERROR, "A cell holds `#REF!` or the like"),
        "unsaved-formula": Entry(_ERROR, "A formula has no saved result. Recalculate and save"),
        "wrong-measure": Entry(_ERROR, "A unit of measure that the column cannot have"),
        "bad-value": Entry(
            _ERROR | _WARNING,
            "A value of the wrong form. A warning for a rating or a coordinate, which is then not "
            "used",
        ),
        "bad-date": Entry(_ERROR, "A date cannot be read, or a span ends before it starts"),
        "bad-setting": Entry(_ERROR, "A setting cannot have that value"),
        "unknown-setting": Entry(
            _ERROR | _WARNING | _INFO,
            "No such key. An error in `--set`, and a warning if it seems misspelt",
        ),
        "unknown-name": Entry(_ERROR, "A unit, bus, area, branch, link or set that does not exist"),
        "duplicate-name": Entry(
            _ERROR | _WARNING,
            "A name is given twice. A warning if a case calls one unit by another's row, such as "
            "`G2`",
        ),
        "duplicate-column": Entry(
            _ERROR,
            "Two columns mean the same and differ, or a bus has a load of its own and its area's",
        ),
        "duplicate-table": Entry(_ERROR, "A table is given twice, differently"),
        "duplicate-setting": Entry(
            _ERROR | _WARNING,
            "A setting is given twice, differently. A warning for `title` and `period`",
        ),
        "bad-meaning": Entry(
            _ERROR, "`--map` or `Columns` gives a meaning that the table cannot have"
        ),
        "meaning-unused": Entry(
            _ERROR | _WARNING,
            "`--map` or `Columns` names a header that is not there. An error beside other errors",
        ),
        "column-unknown": Entry(
            _WARNING | _INFO,
            "A column is not known, so it is not used. Info if it is unlikely to matter",
        ),
        "column-unused": Entry(
            _WARNING | _INFO,
            "A column is known but not needed, or gives way to another. A warning if it could "
            "matter",
        ),
        "column-not-modelled": Entry(
            _ERROR | _WARNING,
            "A column is for something that is not modelled. In a cell, a count of units is an "
            "error",
        ),
        "cells-unread": Entry(
            _ERROR | _WARNING | _INFO,
            "Cells are in no table. A warning if they look like input, and an error in a "
            "function's range",
        ),
        "row-skipped": Entry(_WARNING, "A row has no figures, so it is taken as a note"),
        "table-unused": Entry(
            _ERROR | _WARNING | _INFO,
            "A table gives way to another, or the study has no use for it. An error if an added "
            "table covers none of the periods",
        ),
        "sheet-unused": Entry(
            _INFO, "A sheet with numbers is hidden, or is taken for notes or results"
        ),
        "table-replaced": Entry(
            _WARNING | _INFO,
            "An added table takes the place of the study's own. A warning if a quantity is lost "
            "with it",
        ),
        "tables-joined": Entry(
            _WARNING | _INFO, "Several tables are taken as one. A warning for units"
        ),
        "bus-types": Entry(_INFO, "Types 0, 1 and 2 are taken as PQ, slack and PV"),
    },
    "Units and costs": {
        "bad-limits": Entry(_ERROR, "Pmin is above Pmax, or ramps and zones leave no output"),
        "bad-zone": Entry(_ERROR, "A prohibited zone cannot be read, or ends below its start"),
        "bad-equation": Entry(_ERROR, "A cost typed as an equation cannot be read"),
        "bad-cost-points": Entry(
            _ERROR, "Cost points or offer blocks are incomplete, or contradict each other"
        ),
        "cost-order-unknown": Entry(_ERROR, "Nothing shows which column is the constant term"),
        "cost-order-conflict": Entry(
            _ERROR, "The columns' order contradicts `cost_order`, or the sizes of the terms"
        ),
        "no-fuel-price": Entry(
            _ERROR | _WARNING,
            "A curve is in heat, with no price. A warning where it may be in money already",
        ),
        "cost-columns-guessed": Entry(
            _ERROR | _WARNING,
            "A choice between cost columns was made, or a note on their scale is not applied. In a "
            "cell, the second is an error",
        ),
        "cost-term-missing": Entry(_WARNING, "A term of the cost has no column, and is taken as 0"),
        "blank-column": Entry(_WARNING, "A cost column is blank, and is taken as 0"),
        "cost-replaced": Entry(_WARNING, "Points replace a polynomial"),
        "cost-extended": Entry(
            _WARNING, "The limits lie beyond the cost points, so the end lines are carried on"
        ),
        "limit-guessed": Entry(
            _WARNING, "A column could be Pmax, or else Pmin or the actual output"
        ),
        "limits-missing": Entry(
            _WARNING | _INFO,
            "A limit takes its default. A warning for a blank cell, and info for a whole column",
        ),
        "must-run-idle": Entry(_WARNING, "A unit that must run is out of service"),
        "no-energy-cost": Entry(
            _WARNING | _INFO,
            "No unit has a cost per MWh, so none can be dispatched. A warning if other costs are "
            "given",
        ),
        "cost-order": Entry(_INFO, "Which columns were taken as which terms"),
        "offer-blocks": Entry(_INFO, "How offer blocks were taken"),
    },
    "B coefficients": {
        "b-size": Entry(_ERROR, "B or B0 does not fit the units"),
        "b-impossible": Entry(_ERROR, "B loses most of the output"),
        "base-missing": Entry(_ERROR, "B is per unit, with no base"),
        "b-scale-conflict": Entry(
            _ERROR | _WARNING,
            "The heading disagrees with `b_scale`. A warning for `b_units`, where the heading is "
            "followed",
        ),
        "b-asymmetric": Entry(
            _WARNING, "An entry differs from its mirror image. Their mean is used"
        ),
        "b-tenfold": Entry(_WARNING, "An entry seems ten times off"),
        "b-scale-suspect": Entry(_WARNING, "B seems on another scale or base"),
        "b0-scale-suspect": Entry(_WARNING, "B0 seems on another scale than B"),
        "b00-scale-suspect": Entry(_WARNING, "B00 seems on another scale than B"),
        "b-entry-missing": Entry(
            _WARNING, "A list has no diagonal entry for a unit, so it is taken as 0"
        ),
        "b-bordered": Entry(
            _WARNING | _INFO,
            "B's last row and column are taken as B0/2, and their corner as B00. A warning if they "
            "could be a unit's",
        ),
        "b-matched-by-number": Entry(_INFO, "B's labels are matched to the units by their numbers"),
        "b-indefinite": Entry(
            _INFO,
            "Some outputs would give negative losses. B is used as it is, and an optimum may be "
            "only local",
        ),
    },
    "Tables over time": {
        "date-order-unknown": Entry(_ERROR, "The dates could have the day or the month first"),
        "hours-assumed": Entry(
            _WARNING | _INFO,
            "Each period is taken as 1 hour. Info where `Hours` counts 12 rows or more",
        ),
        "uneven-spacing": Entry(
            _WARNING,
            "The timestamps are unevenly spaced, so some periods' lengths are taken from those "
            "around them",
        ),
        "clock-assumed": Entry(
            _ERROR | _WARNING,
            "The timestamps may be the periods' ends, another column may be the clock, or "
            "numbered columns may be buses. An error "
            "where two columns could each be matched with another table",
        ),
        "time-zone-assumed": Entry(
            _WARNING,
            "Only one of two tables has a time zone, so times are matched as written; or a table's "
            "zone is in doubt",
        ),
        "sign-reversed": Entry(
            _WARNING, "Meters never have the sign that the units' limits allow, so it is reversed"
        ),
        "total-left-out": Entry(
            _WARNING | _INFO,
            "A column or a name is the sum of others, and is not used. "
            "A warning if few periods show it",
        ),
        "index-assumed": Entry(
            _WARNING, "A DataFrame's index of plain numbers could count the periods from 0 or 1"
        ),
        "measure-assumed": Entry(
            _WARNING | _INFO,
            "Figures that could be MWh, a part of Pmax or another quantity are taken as the "
            "table's MW; or only a title gives the measure; or a word in it is passed over. "
            "Info for snapshots that are taken to hold throughout an interval",
        ),
        "load-not-covered": Entry(
            _WARNING, "`Loads` lacks some buses or areas, which keep their base load"
        ),
        "demand-differs": Entry(_WARNING, "`Demand` is over 0.1% from the sum of the loads"),
        "price-not-at-bus": Entry(
            _WARNING, "A unit's bus and area have no price, so another is used"
        ),
        "price-for-all": Entry(_INFO, "A single column is taken as every unit's price"),
        "loads-summed": Entry(
            _WARNING | _INFO,
            "There is no network, so the loads count by their sum. A warning if one may be a "
            "total, or the same load again",
        ),
        "periods-outside": Entry(
            _INFO, "A table has periods beyond the study's, which are not billed"
        ),
        "columns-not-needed": Entry(
            _INFO, "Columns are for AC branches, for other parts of a market, or for its demand"
        ),
    },
    "Network cases": {
        "case-unreadable": Entry(_ERROR, "Not a case, damaged, or without a table that it needs"),
        "case-statement": Entry(
            _ERROR, "A line cannot be followed, a row has the wrong length, or the file stops short"
        ),
        "case-bad-table": Entry(_ERROR, "A table has too few columns"),
        "case-bad-value": Entry(
            _ERROR, "An unknown or repeated bus, a NaN, Pmin above Pmax and the like"
        ),
        "import-mismatch": Entry(
            _ERROR, "The import misses records, or does not reproduce pypowsybl's own power flow"
        ),
        "import-unsolved": Entry(
            _ERROR, "pypowsybl cannot solve the case, so the import cannot be checked"
        ),
        "case-cost-unusable": Entry(
            _WARNING,
            "A polynomial above the third degree, or a malformed row. The unit gets factors but no "
            "dispatch",
        ),
        "case-reactive-cost": Entry(_WARNING, "Costs of reactive power are left out"),
        "case-dispatchable-load": Entry(
            _WARNING, "Taken as a unit with a negative output, whose Mvar does not follow its MW"
        ),
        "case-isolated-unit": Entry(
            _WARNING, "A unit on a bus of type 4 is taken as out of service"
        ),
        "case-isolated-load": Entry(_WARNING, "Load that no unit feeds is left out"),
        "case-set-points-differ": Entry(
            _WARNING, "Units on one bus differ in `Vg`. The last one's is held, as in MATPOWER"
        ),
        "case-field-unused": Entry(
            _WARNING, "Reserves, user constraints, three-phase tables or other data are left out"
        ),
        "case-solution-differs": Entry(
            _WARNING, "Our power flow departs from the voltages or the swing MW in a solved file"
        ),
        "case-dc-line": Entry(
            _WARNING | _INFO,
            "How DC lines are modelled. A warning if `dcline` has too few columns to be used, or a "
            "converter's Mvar is estimated",
        ),
        "case-ratings": Entry(
            _INFO, "Branch ratings, angle limits and voltage limits are not enforced"
        ),
        "case-capability-curve": Entry(
            _INFO, "`Qmin` and `Qmax` stand for the PQ capability curve"
        ),
        "case-load-model": Entry(
            _INFO, "Loads of constant current or admittance are taken as constant power"
        ),
        "case-remote-control": Entry(
            _INFO, "A unit that regulates another bus holds its own, at its solved voltage"
        ),
        "case-names": Entry(_INFO, "The case's names are ambiguous, or do not fit its rows"),
    },
}
CATALOGUE = {code: entry for entries in SUBJECTS.values() for code, entry in entries.items()}
