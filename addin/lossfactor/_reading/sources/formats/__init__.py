"""Other programs' formats, each known by its content. Any other file is a workbook or a table."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from lossfactor._model import Place
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.sources.files import grids_in
from lossfactor._reading.sources.files.archives import ZIP, start_of_first
from lossfactor._reading.sources.files.text import encoding_of, looks_garbled
from lossfactor._reading.sources.formats import aemo, matpower, nem12, powsybl, psse, rts_gmlc
from lossfactor._reading.sources.formats.format import Format
from lossfactor._reading.sources.formats.not_read import NOT_READ, refusal_of
from lossfactor._reading.sources.formats.psse import rawx

_CIM = r"\A\s*+<[\s\S]*iec\.ch/(?:TC57|CIM100)"
# The first whose signature fits is taken.
FORMATS = (
    Format("a MATPOWER case", matpower.SIGNATURE, matpower.case_in, (".m", ".mat")),
    Format("a PSS/E RAW case", psse.SIGNATURE, psse.read_raw),
    Format("a PSS/E RAWX case", rawx.SIGNATURE, rawx.read_rawx),
    Format("a UCTE case", r"\A\s*+##[CN]\b[\s\S]*\n##Z", powsybl.reader_of("uct")),
    Format("an IEEE CDF case", r"\A.*\nBUS DATA FOLLOWS", powsybl.reader_of("txt")),
    Format("a PowerFactory DGS case", r"(?m)^\$\$General;", powsybl.reader_of("dgs")),
    Format("an IIDM case", r"\A\s*+<[\s\S]*/schema/iidm/", powsybl.reader_of("xiidm")),
    Format("an IIDM case", r'\A\s*+\{[\s\S]*"caseDate"\s*:', powsybl.reader_of("jiidm")),
    Format("one profile of a CGMES model", _CIM, "Zip all of the model's profiles together."),
    Format("a CGMES model", _CIM, powsybl.read_cgmes, zipped=True),
    Format("an AEMO report", aemo.SIGNATURE, aemo.read_aemo, zipped=True, gives=("Periods",)),
    Format("NEM12 meter data", nem12.SIGNATURE, nem12.read_nem12, zipped=True, gives=("Periods",)),
    Format("a table of RTS-GMLC", rts_gmlc.SIGNATURE, rts_gmlc.read_source_table),
    *NOT_READ,
)
START_BYTES = 2**16


def format_of(content: bytes, file: str) -> Format | None:
    """None for a workbook or a plain table. Of any but an archive, START_BYTES are enough."""
    zipped = content.startswith(ZIP)
    start = start_of_first(content, START_BYTES) if zipped else content[:START_BYTES]
    # The zeros in a binary file can make it look like UTF-16.
    encodings = dict.fromkeys((encoding_of(start) or "latin-1", "latin-1"))
    for encoding in () if start.startswith(b"\xd0\xcf\x11\xe0") else encodings:
        text = start.decode(encoding, errors="replace").removeprefix("\xef\xbb\xbf")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        for each in FORMATS:
            if (each.zipped or not zipped) and re.search(each.signature, text):
                return each
    ending = PurePath(file).suffix.lower()
    found = next((each for each in FORMATS if ending in each.endings), None)
    # The endings of formats that are not read are those of binary files.
    return None if found and isinstance(found.read, str) and b"\0" not in start else found


def read_file(content: bytes, file: str, log: Log) -> Case | Sequence[CellGrid | Table]:
    """A file's network, or a grid for each of its sheets."""
    found = format_of(content, file)
    if found is None:
        grids = grids_in(content, file)
        if looks_garbled(content):
            message = (
                "This text is not UTF-8, so it is read as Windows-1252 and its names may be "
                "garbled. Save it as CSV UTF-8."
            )
            log.warn("encoding-guessed", message, Place(file))
        return grids
    if isinstance(found.read, str):
        raise refusal_of(found, file)
    return found.read(content, file, log)
