"""The programs that tests drive. On Windows they are not on the PATH."""

import shutil

from lossfactor._hosts.calc.installation import find_unopkg
from lossfactor._report.browser import find_browsers


def soffice():
    unopkg = find_unopkg()
    found = unopkg and shutil.which("soffice", path=unopkg.parent)
    assert found, "This test needs LibreOffice."
    return found


def browser():
    found = find_browsers()
    assert found, "This test needs Edge, Chrome or Chromium."
    return found[0]
