"""What a command printed, and its exit status."""

import json
from dataclasses import dataclass
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "workbooks"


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

    def told(self, *severities):
        return sorted((found["code"], found["unit"]) for found in self.findings(*severities))
