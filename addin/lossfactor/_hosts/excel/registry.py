"""What Windows records about Excel. On other systems nothing is found."""

import os
import sys
from pathlib import Path

_EXCEL = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_DEFENDER_RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_INTUNE_RULES = r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager"
# Defender's rules that stop the add-in, and what each forbids.
BLOCKING_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Excel from starting other programs",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "macros from calling Windows, as xlwings does",
}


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


def defender_blocks(rule: str) -> bool:
    """Whether Intune, a group policy or the computer's own setting has the rule in force."""
    # Intune's are one text: rule=1|rule=2.
    listed = (value("HKEY_LOCAL_MACHINE", _INTUNE_RULES, "ASRRules") or "").lower().split("|")
    states = [entry.partition("=")[2].strip() for entry in listed if rule in entry] + [
        value("HKEY_LOCAL_MACHINE", rf"{root}\{_DEFENDER_RULES}", rule)
        for root in (r"SOFTWARE\Policies", "SOFTWARE")
    ]
    # 1 blocks; 6 blocks until the user allows it.
    return any(state in ("1", "6") for state in states)


def addins_must_be_signed() -> bool:
    return any(
        value("HKEY_CURRENT_USER", rf"{root}\Microsoft\Office\16.0\Excel\Security", name) == "1"
        for root in (r"Software\Policies", "Software")
        for name in ("RequireAddinSig", "DisableAllAddins")
    )
