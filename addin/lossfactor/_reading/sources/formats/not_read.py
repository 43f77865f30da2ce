"""Formats that are recognised but not read, each with the way to get one that is."""

from lossfactor._model import LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.sources.formats.format import Format

_AS_RAW = "save the case as PSS/E RAW, version 33"
_BY_ENDING = "(?!)"

NOT_READ = (
    Format(
        "a PowerWorld case",
        r"\A\x98:\x00{6}",
        f"In Simulator, {_AS_RAW}, or as a MATPOWER case.",
        (".pwb",),
    ),
    Format(
        "a PowerWorld auxiliary file",
        r"(?im)^[ \t]*(?:DATA ?\w* ?\( ?\w+ ?, ?\[|Bus ?\((?:Number|BusNum)\b)",
        f"Load it in Simulator, and {_AS_RAW}, or as a MATPOWER case.",
    ),
    Format("a PSS/E saved case", r"\AFuP_pHySPCD", f"In PSS/E, {_AS_RAW}.", (".sav",)),
    Format(
        "a PSLF case",
        r"(?m)^(?:bus data +\[ *\d+\]|solution parameters\s+tap )",
        f"In PSLF, {_AS_RAW}.",
    ),
    Format("a PowerFactory project", _BY_ENDING, f"In PowerFactory, {_AS_RAW}.", (".pfd",)),
    Format(
        "an OpenDSS circuit",
        r"(?im)^[ \t]*new +(?:object=)?\"?circuit\.",
        "Its phases are modelled one by one. Give a balanced equivalent as the tables Buses, "
        "Branches and Units.",
    ),
    Format(
        "a part of a PyPSA network",
        r"\A(?=.*\bname\b)(?:.*\bpypsa_version\b|(?=.*\bbus0\b).*\bbus1\b)",
        "PyPSA exports no case that is read, so write the tables from it: Buses (Bus, Type, Pd, "
        "Qd, kV), Branches (From, To, and x_pu, r_pu and b_pu as X, R and B, with base_mva set "
        "to 1) and Units (Unit, Bus, MW, Pmax, c1).",
    ),
    Format(
        "a pandapower network",
        r'"pandapowerNet"|\A\x80[\s\S]{0,200}pandapower',
        'Write it as a MATPOWER case with pandapower\'s to_mpc(net, "case.mat", init="flat").',
    ),
    Format(
        "a PYPOWER case",
        r"""(?m)^[ \t]*ppc\[["']bus["']\] *=""",
        'Write it as a MATPOWER case with scipy.io.savemat("case.mat", {"mpc": ppc}).',
    ),
    Format(
        "a PowerModels network",
        r'\A\s*+\{(?=[\s\S]*"(?:br_r|bus_i|gen_bus)" ?:)',
        "Write it as a MATPOWER case with PowerModels' export_matpower.",
    ),
    Format(
        "a NEM13 file of accumulated readings",
        r'\A\s*+"?100"?[,;\t] ?"?NEM13',
        "It has no intervals. Ask the meter data provider for NEM12.",
        zipped=True,
    ),
    Format(
        "a netCDF or HDF5 file, as PyPSA writes",
        r"\A(?:\x89HDF|CDF[\x01\x02\x05])",
        "Write its tables as CSV files. Save a MATPOWER case with the option -v7.",
    ),
    Format("a Parquet file", r"\APAR1\x15", "Write it as a CSV file, as pandas' to_csv does."),
    Format(
        "JSON of no known kind",
        r'\A\s*+(?:\[\s*)?\{\s*"[^"\n]*"\s*:',
        "Write its tables as CSV files, or its network as a MATPOWER case or PSS/E RAW.",
    ),
)


def refusal_of(found: Format, file: str) -> LossFactorError:
    message = f"This is {found.name}, which cannot be read. {found.read}"
    return refusal("format-not-read", message, Place(file))
