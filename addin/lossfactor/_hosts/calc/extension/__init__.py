"""The code inside lossfactor.oxt, where this package is named `lossfactor_calc`.

It runs in LibreOffice's own Python, which may be as old as 3.8 and has neither numpy nor
lossfactor. Hence the relative imports, and the worker process.
"""
