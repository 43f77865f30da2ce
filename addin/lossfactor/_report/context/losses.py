"""When and where the losses arose."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.spans import every
from lossfactor._model import Floats, Network
from lossfactor._report.charts.network_map import MapData
from lossfactor._report.charts.over_time import Series
from lossfactor._report.charts.time_axis import time_steps
from lossfactor._report.context.outages import NOTICEABLE, episodes, outage_row
from lossfactor._report.context.rows import bus_labels, bus_positions, ratio
from lossfactor._report.document import Row

_MOST_UNIT_ROWS = 40
_MOST_LOSSIEST = 10


def losses_row(audit: Audit) -> Row | None:
    """None unless there are several periods, and a loss model."""
    solved, ledger = audit.solved, audit.ledger
    periods, loss_mw = solved.periods, solved.points.loss_mw
    if len(periods) < 2 or not audit.study.has_loss_model:
        return None
    steps, happened = time_steps(periods), episodes(solved)
    marks = [episode.is_out for episode in happened]
    outages = [outage_row(*each) for each in enumerate(happened, start=1)]
    telling = [row for row in outages if abs(row["difference"]) >= NOTICEABLE]
    positions, labels, are_by_bus = _heat_map_rows(audit)
    months, weighted = _months(audit)
    return {
        "step": {"unit": steps.unit, "size": steps.size, "is_each_period": steps.is_each_period},
        "series": Series(steps, loss_mw, marks),
        "factors": Series(steps, solved.points.incremental_loss[:, positions], marks, labels),
        "factors_are_by_bus": are_by_bus,
        "mean_mw": ratio(solved.loss_mwh, periods.hours.sum()),
        "most": {"label": periods.labels[loss_mw.argmax()], "loss_mw": loss_mw.max()},
        "least": {"label": periods.labels[loss_mw.argmin()], "loss_mw": loss_mw.min()},
        "share_in_worst_tenth": _share_in_worst_tenth(periods.hours, loss_mw),
        "outages": outages,
        "most_telling_outage": max(telling, key=lambda row: abs(row["difference"]), default=None),
        "places": list(_places(audit)),
        "months": months,
        "units": [
            {"label": account.shown_name, "weighted": [month[line] for month in weighted]}
            for line, account in enumerate(ledger.accounts)
        ],
    }


def grid_row(audit: Audit) -> Row | None:
    """The network for the map. Without power flows it has the units' factors and no losses."""
    from lossfactor._report.charts.layout import has_coordinates

    network, ledger, loads = audit.study.network, audit.ledger, audit.load_factors
    if network is None:
        return None
    labels, positions = bus_labels(network, with_numbers=True), bus_positions(network)
    factor, load_rows = np.full(len(labels), np.nan), []
    if loads is not None:
        factor[[positions[name] for name in loads.names]] = loads.weighted
        load_rows = [
            {"label": labels[positions[name]], "energy_mwh": mwh, "weighted": weighted}
            for name, mwh, weighted in zip(
                loads.names, loads.energy_mwh, loads.weighted, strict=True
            )
        ]
    at = [positions[str(account.unit.bus)] for account in ledger.accounts]
    generated = np.bincount(at, abs(ledger.energy_mwh), len(labels)).astype(float)
    moment = np.bincount(at, abs(ledger.energy_mwh) * ledger.weighted, len(labels))
    np.divide(moment, generated, out=factor, where=generated > 0)
    branches = _branch_rows(audit, network, labels)
    lossiest = [row for row in branches if row["loss_mwh"] > 0]
    del lossiest[min(_MOST_LOSSIEST, max(3, len(branches) // 5)) :]
    lost = np.array([row["loss_mwh"] for row in lossiest])
    marked = np.array([row["position"] for row in lossiest], dtype=np.intp)
    return {
        "map": MapData(network, bus_labels(network), factor, generated, marked, lost),
        "has_coordinates": has_coordinates(network),
        "branches": branches,
        "lossiest": lossiest,
        "share_of_lossiest": ratio(lost.sum(), audit.solved.loss_mwh),
        "loads": load_rows,
    }


def _branch_loss_mw(audit: Audit) -> Floats | None:
    detail = audit.solved.points.network
    return None if detail is None else detail.branch_loss_mw


def _branch_rows(audit: Audit, network: Network, labels: list[str]) -> list[Row]:
    loss_mw, hours, branches = _branch_loss_mw(audit), audit.solved.periods.hours, network.branches
    if loss_mw is None:
        return []
    loss_mwh, peak_mw = np.einsum("p,pb->b", hours, loss_mw), loss_mw.max(axis=0)
    whole_mwh, all_hours = audit.solved.loss_mwh, hours.sum()
    return [
        {
            "rank": rank,
            "position": branch,
            "name": branches.names[branch],
            "from_bus": labels[branches.from_bus[branch]],
            "to_bus": labels[branches.to_bus[branch]],
            "loss_mwh": float(loss_mwh[branch]),
            "mean_mw": ratio(loss_mwh[branch], all_hours),
            "peak_mw": float(peak_mw[branch]),
            "share": ratio(loss_mwh[branch], whole_mwh),
        }
        for rank, branch in enumerate(np.argsort(-loss_mwh, kind="stable").tolist(), start=1)
    ]


def _places(audit: Audit) -> Iterator[Row]:
    """The losses within each area, between areas, and outside the branches."""
    network, loss_mw, whole_mwh = audit.study.network, _branch_loss_mw(audit), audit.solved.loss_mwh
    if network is None or loss_mw is None:
        return
    loss_mwh = np.einsum("p,pb->b", audit.solved.periods.hours, loss_mw)
    area = np.array(network.buses.area or [""] * len(network.buses.names))
    start, end = area[network.branches.from_bus], area[network.branches.to_bus]
    places = [("branches", "", loss_mwh.sum())]
    if len(names := list(dict.fromkeys(area.tolist()))) > 1:
        places = [("area", name, loss_mwh[(start == name) & (end == name)].sum()) for name in names]
        places.append(("ties", "", loss_mwh[start != end].sum()))
    if abs(rest := whole_mwh - loss_mwh.sum()) > 1e-5 * abs(whole_mwh):
        places.append(("other", "", rest))
    for key, name, mwh in places:
        yield {"key": key, "name": name, "loss_mwh": float(mwh), "share": ratio(mwh, whole_mwh)}


def _share_in_worst_tenth(hours: Floats, loss_mw: Floats) -> float | None:
    if len(hours) < 20 or loss_mw.min() < 0:
        return None
    order = np.argsort(-loss_mw)
    elapsed, lost = np.r_[0, hours[order].cumsum()], np.r_[0, (hours * loss_mw)[order].cumsum()]
    return ratio(float(np.interp(elapsed[-1] / 10, elapsed, lost)), lost[-1])


def _heat_map_rows(audit: Audit) -> tuple[list[int], list[str], bool]:
    """The units that ran, the highest factor first. Of many, one stands for each bus."""
    ledger, network = audit.ledger, audit.study.network
    by_hours = audit.solved.periods.hours @ audit.solved.points.incremental_loss
    ran = np.flatnonzero(ledger.energy_mwh).tolist()
    order = sorted(ran, key=lambda line: -by_hours[ledger.accounts[line].position])
    units = {ledger.accounts[line].position: ledger.accounts[line].unit for line in order}
    is_alike_at_a_bus = audit.choice.on_network and not audit.choice.is_averaged
    if network is None or len(units) <= _MOST_UNIT_ROWS or not is_alike_at_a_bus:
        return list(units), [unit.shown_name for unit in units.values()], False
    labels, positions = bus_labels(network), bus_positions(network)
    buses = {positions[str(unit.bus)]: position for position, unit in units.items()}
    return list(buses.values()), [labels[bus] for bus in buses], True


def _months(audit: Audit) -> tuple[list[Row], list[Floats]]:
    """Each month's totals, and each account's weighted factor in it: NaN if it did not run."""
    solved, ledger = audit.solved, audit.ledger
    if solved.periods.start is None:
        return [], []
    energy, price = ledger.volumes.energy_mwh, ledger.mean_price
    moment = energy * ledger.volumes.by_account(solved.points.incremental_loss)
    lost = solved.periods.hours * solved.points.loss_mw
    months, weighted = list[Row](), []
    for span in every(solved.periods, "month"):
        own, loss_mwh = energy[span.kept].sum(axis=0), lost[span.kept].sum()
        weighted.append(moment[span.kept].sum(axis=0) / np.where(own == 0, np.nan, own))
        months.append(
            {
                "label": span.label,
                "energy_mwh": own.sum(),
                "loss_mwh": loss_mwh,
                "share_lost": ratio(loss_mwh, own.sum()),
                "cost": None if price is None else price[span.kept] @ lost[span.kept],
            }
        )
    return months, weighted
