"""What a command printed, and its exit status."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from lossfactor._model.catalogue import CATALOGUE

SAMPLES = Path(__file__).parents[1] / "workbooks"
_PRINTED = re.compile(r"^(?P<severity>\w+) \[(?P<code>[\w-]+)\] (?P<message>.*)", re.MULTILINE)
_SIDE_CALCULATION = re.compile("dispatch would not run|For the factors of")


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)

    def column(self, key):
        return [unit[key] for unit in self.json["units"]]

    def findings(self, *severities):
        wanted = severities or ("error", "warning")
        return [found for found in self.json["findings"] if found["severity"] in wanted]

    def reported(self, *severities):
        return sorted((found["code"], found["unit"]) for found in self.findings(*severities))

    def uncatalogued(self):
        """The findings shown whose code, or whose severity, the catalogue does not have."""
        shown = [match.groupdict() for match in _PRINTED.finditer(f"{self.out}\n{self.err}")]
        if self.out.startswith("{"):
            shown += self.json.get("findings", [])
        return [found for found in shown if not _is_catalogued(found)]


def _is_catalogued(found):
    severity = "error" if _SIDE_CALCULATION.search(found["message"]) else found["severity"]
    entry = CATALOGUE.get(found["code"])
    return entry is not None and bool({severity, found["severity"]} & entry.severities)
