"""The spreadsheet hosts: packaging, installing and marshalling. No mathematics."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from lossfactor._hosts.diagnosis import Check

__all__ = ["Check", "Host", "hosts"]


@dataclass(frozen=True)
class Host:
    """`build` gives the files to write. `install` and `remove` tell what they did."""

    suffix: str
    is_found: Callable[[], bool]
    build: Callable[[Path], dict[Path, bytes]]
    install: Callable[[Path | None], str]
    remove: Callable[[Path | None], str]
    checks: Callable[[], Iterable[Check]]


def hosts() -> dict[str, Host]:
    # Imported here because a host's first formula imports this package and needs none of them.
    from lossfactor._hosts.calc import checks as calc_checks
    from lossfactor._hosts.calc import installation as calc
    from lossfactor._hosts.excel import checks as excel_checks
    from lossfactor._hosts.excel import installation as excel

    return {
        "excel": Host(
            ".xlam", excel.is_found, excel.build, excel.install, excel.remove, excel_checks.checks
        ),
        "calc": Host(
            ".oxt", calc.is_found, calc.build, calc.install, calc.remove, calc_checks.checks
        ),
    }
