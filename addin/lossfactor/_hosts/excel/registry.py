"""What Windows records about Excel. On other systems nothing is found."""

import os
import sys
from pathlib import Path

_EXCEL = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_DEFENDER_RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
# Defender's "Block all Office applications from creating child processes".
CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


def value(hive: str, key: str, name: str) -> str | None:
    found = None
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(getattr(winreg, hive), key) as opened:
                found = str(winreg.QueryValueEx(opened, name)[0])
        except OSError:
            pass
    return found


def excel_program() -> str | None:
    return value("HKEY_LOCAL_MACHINE", _EXCEL, "") or value("HKEY_CURRENT_USER", _EXCEL, "")


def has_store_office() -> bool:
    """Whether Excel is the Microsoft Store's, which is not registered as the usual one is."""
    if program := excel_program():
        return "\\windowsapps\\" in program.lower()
    local = os.environ.get("LOCALAPPDATA")
    return bool(local and any(Path(local, "Packages").glob("Microsoft.Office.Desktop*")))


def defender_blocks_python() -> bool:
    # 1 blocks; 6 blocks until the user allows it.
    return any(
        value("HKEY_LOCAL_MACHINE", rf"{root}\{_DEFENDER_RULES}", CHILD_PROCESS_RULE) in ("1", "6")
        for root in (r"SOFTWARE\Policies", "SOFTWARE")
    )


def addins_must_be_signed() -> bool:
    return any(
        value("HKEY_CURRENT_USER", rf"{root}\Microsoft\Office\16.0\Excel\Security", name) == "1"
        for root in (r"Software\Policies", "Software")
        for name in ("RequireAddinSig", "DisableAllAddins")
    )
