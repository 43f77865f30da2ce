"""Building lossfactor.oxt."""

import hashlib
import json
from importlib import resources

from lossfactor._hosts.archives import packed
from lossfactor._hosts.catalogue import (
    DECLARATIONS,
    ERROR_FUNCTION,
    NO_CAUSE,
    NOT_CHECKED,
    WARNINGS_FUNCTION,
)
from lossfactor._hosts.templating import rendered
from lossfactor._version import VERSION

IDENTIFIER = "org.lossfactor.calc"
_HERE = "lossfactor._hosts.calc"
_TEMPLATES = {
    "META-INF/manifest.xml": "manifest.xml",
    "description.xml": "description.xml",
    "functions.idl": "functions.idl",
    "CalcAddIns.xcu": "functions.xcu",
    "Events.xcu": "events.xcu",
    "Lossfactor/script.xlb": "library.xml",
    "Lossfactor/dialog.xlb": "dialogs.xml",
    "Lossfactor/Events.xba": "events.xml",
    "lossfactor.components": "components.xml",
    "lossfactor_component.py": "component.py",
}


def build_oxt(interpreter: str) -> bytes:
    parts = _parts(interpreter)
    about = f"Transmission loss factors and economic dispatch. {build_mark(interpreter)}.\n"
    return packed({**parts, "description.txt": about})


def build_mark(interpreter: str) -> str:
    """Changes with anything in the extension. LibreOffice lists it, so a stale one is noticed."""
    return f"Build {hashlib.sha256(json.dumps(_parts(interpreter)).encode()).hexdigest()[:12]}"


def _parts(interpreter: str) -> dict[str, str]:
    settings = {
        "interpreter": interpreter,
        "error_function": ERROR_FUNCTION,
        "warnings_function": WARNINGS_FUNCTION,
        "no_cause": NO_CAUSE,
        "not_checked": NOT_CHECKED,
        "functions": {
            name: [argument.name for argument in function.arguments]
            for name, function in DECLARATIONS.items()
        },
    }
    parts = {
        name: rendered(_HERE, template, identifier=IDENTIFIER, version=VERSION)
        for name, template in _TEMPLATES.items()
    }
    parts["pythonpath/lossfactor_calc/settings.json"] = json.dumps(settings, indent=1)
    for module in sorted(resources.files(f"{_HERE}.extension").iterdir(), key=str):
        if module.name.endswith(".py"):
            parts[f"pythonpath/lossfactor_calc/{module.name}"] = module.read_text(encoding="utf-8")
    return parts
