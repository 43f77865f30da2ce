"""Drives a headless Calc, in the Python that has `uno`. Each request names a method of `Calc`."""

import contextlib
import json
import os
import subprocess
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

FILTERS = {".xlsx": "Calc MS Excel 2007 XML", ".ods": "calc8", ".pdf": "calc_pdf_Export"}


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Calc:
    def __init__(self, soffice):
        address = f"pipe,name=lossfactor{os.getpid()};urp;"
        command = [soffice, "--headless", "--norestore", f"--accept={address}"]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr)
        services = uno.getComponentContext().ServiceManager
        resolver = services.createInstance("com.sun.star.bridge.UnoUrlResolver")
        while self.process.poll() is None:
            with contextlib.suppress(NoConnectException):
                self.services = resolver.resolve(f"uno:{address}StarOffice.ServiceManager")
                break
            time.sleep(0.1)
        self.desktop = self.services.createInstance("com.sun.star.frame.Desktop")
        self.document = None

    def open(self, path=None, read_only=False):
        """Gives whether the document counts as changed."""
        if self.document:
            self.document.close(True)
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        options = properties(Hidden=True, ReadOnly=read_only)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, options)
        return self.document.isModified()

    def save(self, path, method="storeToURL"):
        options = properties(FilterName=FILTERS[os.path.splitext(path)[1]])  # noqa: PTH122
        getattr(self.document, method)(uno.systemPathToFileUrl(path), options)

    def recalculate(self):
        self.document.calculateAll()

    def _cells(self, address):
        sheet, _, cells = address.rpartition("!")
        sheets = self.document.Sheets
        return (sheets.getByName(sheet) if sheet else sheets[0]).getCellRangeByName(cells)

    def put(self, address, rows):
        self._cells(address).setDataArray(rows)

    def enter(self, address, formula):
        cells = self._cells(address)
        (cells.setArrayFormula if ":" in address else cells.setFormula)(formula)
        return self.read(address)

    def read(self, address):
        """A cell's value or a range's rows, with errors as they are shown."""
        cells = self._cells(address)
        rows = [
            [
                cells.getCellByPosition(column, row).String if value is None else value
                for column, value in enumerate(values)
            ]
            for row, values in enumerate(cells.getDataArray())
        ]
        return rows if ":" in address else rows[0][0]

    def describe(self, name):
        functions = self.services.createInstance("com.sun.star.sheet.FunctionDescriptions")
        found = {entry.Name: entry.Value for entry in functions.getByName(name)}
        return [found["Description"], [[a.Name, a.Description] for a in found["Arguments"]]]

    def quit(self):
        with contextlib.suppress(Exception):  # the connection drops as Calc ends
            if self.document:
                self.document.close(True)
            self.desktop.terminate()
        self.process.wait(30)


if __name__ == "__main__":
    calc = Calc(sys.argv[1])
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(calc, name)(*arguments)), flush=True)
    calc.quit()
