"""The parts of the reports, each built from results as tables, charts and sentences."""
