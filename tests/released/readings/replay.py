"""Give each case in an archive the outcome of the reader that is first on PYTHONPATH."""

import os
import sys
from pathlib import Path

import lossfactor
from tests.released.readings.cases import load, save

if __name__ == "__main__":
    source = os.environ["PYTHONPATH"].split(os.pathsep)[0]
    if not Path(lossfactor.__file__).is_relative_to(source):
        raise SystemExit(f"lossfactor came from {lossfactor.__file__}, and not from {source}.")
    save([case.with_outcome() for case in load(sys.argv[1])], sys.argv[1], preset=0)
