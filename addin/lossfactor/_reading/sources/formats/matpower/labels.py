"""The names in gen_name and bus_name, which people use in place of G1 and a bus's number."""

from collections import Counter
from collections.abc import Sequence

from lossfactor._model import Finding
from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.matpower.tables import Labels
from lossfactor._reading.text.cells import text_of


def unit_labels(given: Labels | None, names: Sequence[str]) -> tuple[list[str], list[Finding]]:
    """A label for each unit, or empty text. One that would not tell its unit apart gains G1."""
    labels, findings = _fitted(given, "gen_name", names)
    if given is None or labels is None:
        return [""] * len(names), findings
    counts = Counter(map(plain, labels))
    own = {plain(name) for name in names}
    unclear = {
        row: label
        for row, label in enumerate(labels)
        if plain(label) != plain(names[row])
        and label
        and (counts[plain(label)] > 1 or plain(label) in own)
    }
    if unclear:
        row, label = next(iter(unclear.items()))
        message = (
            f"Some names in gen_name could mean more than one unit: "
            f"{listed(list(dict.fromkeys(unclear.values())))}. In other tables call such a unit "
            f"by its row, as {names[row]} or {label} ({names[row]})."
        )
        findings.append(Finding("case-names", "info", message, given.where))
    return [
        f"{label} ({names[row]})" if row in unclear else label for row, label in enumerate(labels)
    ], findings


def bus_labels(
    given: Labels | None, names: Sequence[str]
) -> tuple[tuple[str, ...] | None, list[Finding]]:
    """A label for each bus. Those of one substation are often the same."""
    return _fitted(given, "bus_name", names)


def _fitted(
    given: Labels | None, field: str, names: Sequence[str]
) -> tuple[tuple[str, ...] | None, list[Finding]]:
    if given is None or given.rows == []:
        return None, []
    rows = given.rows or []
    # Further columns hold the kind of unit and its fuel.
    texts = rows[0] if len(rows) == 1 < len(names) else [row[0] for row in rows]
    if len(texts) == len(names):
        return tuple(map(text_of, texts)), []
    reason = (
        "it is no plain list of names in quotes"
        if given.rows is None
        else f"it has {len(texts):,} names for {len(names):,} rows"
    )
    message = f"{field} is not used, as {reason}. Give one name for each row of {field[:3]}."
    return None, [Finding("case-names", "info", message, given.where)]
