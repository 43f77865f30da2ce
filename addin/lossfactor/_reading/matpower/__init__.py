"""MATPOWER cases, from `.m` text and `.mat` files."""

from lossfactor._reading.matpower.case import Case, read_case

__all__ = ["Case", "read_case"]
