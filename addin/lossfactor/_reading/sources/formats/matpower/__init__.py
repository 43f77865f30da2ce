"""MATPOWER cases, from `.m` text and `.mat` files."""

from lossfactor._reading.sources.formats.matpower.case import SIGNATURE, case_in, read_case

__all__ = ["SIGNATURE", "case_in", "read_case"]
