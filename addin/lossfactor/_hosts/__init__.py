"""The spreadsheet hosts: packaging, installing and marshalling. No mathematics."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from lossfactor._hosts.diagnosis import Check
from lossfactor._model import LossFactorError

__all__ = ["Check", "Host", "hosts", "lambda_host"]


@dataclass(frozen=True)
class Host:
    """`build` gives the files to write. `install` and `remove` tell what they did."""

    file_name: str
    is_found: Callable[[], bool]
    build: Callable[[Path], dict[Path, bytes]]
    install: Callable[[Path | None], str]
    remove: Callable[[Path | None], str]
    checks: Callable[[], Iterable[Check]]

    @property
    def suffix(self) -> str:
        return Path(self.file_name).suffix


def hosts() -> dict[str, Host]:
    """The programs that an add-in can be installed in."""
    # Imported here because a host's first formula imports this package and needs none of them.
    from lossfactor._hosts.calc import checks as calc_checks
    from lossfactor._hosts.calc import installation as calc
    from lossfactor._hosts.excel import checks as excel_checks
    from lossfactor._hosts.excel import installation as excel

    return {
        "excel": Host(
            "lossfactor.xlam",
            excel.is_found,
            excel.build,
            excel.install,
            excel.remove,
            excel_checks.checks,
        ),
        "calc": Host(
            "lossfactor.oxt",
            calc.is_found,
            calc.build,
            calc.install,
            calc.remove,
            calc_checks.checks,
        ),
    }


def lambda_host() -> Host:
    """A workbook of native formulas. It is only built: there is nothing to find or install."""
    from lossfactor._hosts.lambdas import workbook

    def refuse(_: Path | None) -> str:
        raise LossFactorError(
            "The native formulas are not installed: they live in a workbook. Run: lossfactor addin "
            "build --host lambda"
        )

    return Host(workbook.FILE_NAME, lambda: False, workbook.build, refuse, refuse, list)
