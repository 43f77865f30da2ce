"""Reports in all formats, as whole commands. They have no peer."""

import json

import pypdf

from tests.benchmarks.audits import scratch
from tests.benchmarks.measure import Row, command
from tests.benchmarks.years import HOURS, save_like_rts


def measure():
    with scratch() as folder:
        run = command("report", *save_like_rts(folder), "-o", folder / "year")
        assert json.loads((folder / "year/report.json").read_bytes())["audit"]["hours"] == HOURS
        pages = len(pypdf.PdfReader(folder / "year/report.pdf").pages)
        work = "`report` in all formats, a year like RTS-GMLC's"
        yield Row(work, run.seconds, check=f"{pages} pages; {run.memory}")
        run = command("demo", "-o", folder / "demo")
        yield Row("`demo`", run.seconds, check=f"{len(list(folder.glob('demo/*/*.pdf')))} PDFs")
