"""What was settled when the extension was built."""

from __future__ import annotations

import json
from pathlib import Path

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="ascii"))

INTERPRETER: str = _SETTINGS["interpreter"]
ARGUMENT_NAMES: dict[str, list[str]] = _SETTINGS["functions"]
ERROR_FUNCTION: str = _SETTINGS["error_function"]
WARNINGS_FUNCTION: str = _SETTINGS["warnings_function"]
NO_CAUSE: str = _SETTINGS["no_cause"]
NOT_CHECKED: str = _SETTINGS["not_checked"]
