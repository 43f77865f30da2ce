"""What every question about a study returns."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from lossfactor._model import Finding, LossFactorError
from lossfactor._model.findings import in_order

if TYPE_CHECKING:
    from lossfactor._report.document import Table


class ReportWarning(UserWarning):
    """Something is missing from what was written, or an earlier run's file lies beside it."""


class Result:
    """One answer, as the command's JSON, as a DataFrame or as text.

    `findings` has the gravest first, each with `code`, `severity`, `message`, `unit`, `where` and
    `money_at_stake`.
    """

    def __init__(
        self,
        payload: dict[str, object],
        findings: Iterable[Finding],
        tables: Callable[[], Iterable["Table"]],
        rows: str = "units",
    ) -> None:
        self.findings = in_order(findings)
        self._payload, self._tables, self._rows = payload, tables, rows

    @property
    def has_errors(self) -> bool:
        """Whether a finding is an error, or the bill could not be checked."""
        bill = self._payload.get("bill")
        is_doubtful = isinstance(bill, dict) and bill["verdict"] != "agrees"
        return is_doubtful or any(found.severity == "error" for found in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        from lossfactor._report.payloads import plain

        return {key: plain(value) for key, value in self._payload.items()}

    def to_json(self) -> str:
        from lossfactor._report.payloads import as_json

        return as_json(self._payload)

    def to_frame(self, key: str | None = None) -> Any:
        """A pandas DataFrame with a row per unit, or of another list in `to_dict`, such as `buses`.

        The rows are indexed by name. Derived B coefficients come as a labelled square.
        """
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame needs pandas: python -m pip install pandas") from error

        whole, key = self.to_dict(), key or self._rows
        if not isinstance(whole.get(key), list):
            lists = ", ".join(name for name, value in whole.items() if isinstance(value, list))
            raise LossFactorError(f"This result has no list '{key}'. Choose from {lists}.")
        if key == "B":
            return pd.DataFrame(whole["B"], index=whole["units"], columns=whole["units"])
        frame = pd.json_normalize([r if isinstance(r, dict) else {"name": r} for r in whole[key]])
        return frame.set_index("name") if "name" in frame else frame

    def to_text(self, width: int | None = None) -> str:
        """The command's tables, folded to fit `width` characters if that is given."""
        from lossfactor._report.text import as_text

        return "\n".join(as_text(table, width) for table in self._tables())

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Result with {', '.join(self._payload)}>"
