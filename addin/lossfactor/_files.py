"""Writing files whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lossfactor._model import LossFactorError, Place


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write every file, or leave them all as they were if one of them cannot be written.

    Each is staged beside its target and then renamed, so an interruption leaves no part of one.
    """
    staged: dict[Path, Path] = {}
    target = Path()
    try:
        for target, content in files.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            _check_replaceable(target)
            staged[target] = target.with_name(f".{secrets.token_hex(6)}.part")
            with staged[target].open("xb") as stream:
                stream.write(content)
                os.fsync(stream.fileno())
        for target, draft in staged.items():
            draft.replace(target)
    except OSError as error:
        remedy = (
            "If it is open in Excel or another program, close it; or choose another place with -o."
            if isinstance(error, PermissionError)
            else "Choose another place with -o."
        )
        raise LossFactorError(
            f"This file cannot be written ({error.strerror}). {remedy}", Place(str(target))
        ) from error
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)


def spare_inputs(inputs: Sequence[Path], outputs: Iterable[Path]) -> None:
    """Refuse to write over an input, or to put a workbook among a study's own tables."""
    for output in outputs:
        places = [output, output.parent] if output.suffix.lower() == ".xlsx" else [output]
        if any(is_same_file(place, path) for place in places for path in inputs):
            raise LossFactorError(
                "Writing this would change the study itself. Choose another place with -o.",
                Place(str(output)),
            )


def is_same_file(one: Path, other: Path) -> bool:
    """Whether both exist and are one file, under whatever names."""
    try:
        first, second = one.stat(), other.stat()
    except OSError:
        return False
    if first.st_ino and second.st_ino:
        return os.path.samestat(first, second)
    # WebDAV and some network drives give every file the number 0. A drive letter and a server's
    # name may also lead to one file, so files that cannot be told apart count as the same.
    marks = [
        (path.name.casefold(), found.st_size, found.st_mtime_ns)
        for path, found in ((one.resolve(), first), (other.resolve(), second))
    ]
    return marks[0] == marks[1]


def holds(path: Path, content: bytes) -> bool:
    """Whether writing `content` over this file would lose nothing."""
    try:
        return path.read_bytes() == content
    except OSError:
        return False


def _check_replaceable(target: Path) -> None:
    """Meet a lock before anything is replaced, so that old and new files never mix."""
    if not target.exists():
        return
    # Windows refuses the open; elsewhere a spreadsheet only leaves a marker beside the file.
    target.open("r+b").close()
    for marker in (f"~${target.name}", f".~lock.{target.name}#"):
        if os.name != "nt" and target.with_name(marker).exists():
            raise PermissionError(0, f"{marker} shows that it is open")
