"""From a study to its answers: dispatch, factors, charges, findings and comparisons.

Study → LossModel → SolvedPeriods → Scheme → Settlement → checks → Audit
"""
