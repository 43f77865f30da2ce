"""The process that computes for Calc: a line of JSON in, a line out, until the pipe closes.

A request is `[name, arguments]`. A reply is `{"error": …, "cause": …}`, or `{"rows": …}` with
`"warnings"` if there are any.
"""

import json
import os
import sys
from dataclasses import asdict

from lossfactor._hosts.calling import Failure, call
from lossfactor.functions._warnings import warnings_of


def serve() -> None:
    # Whatever a library prints must not end up among the replies.
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    for request in sys.stdin.buffer:
        result = call(*json.loads(request))
        reply: dict[str, object] = (
            asdict(result) if isinstance(result, Failure) else {"rows": result}
        )
        if warnings := warnings_of(result):
            reply["warnings"] = warnings
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve()
