"""Files, frames and operators' formats, opened as sheets, tables or a network case."""
