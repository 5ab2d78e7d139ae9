"""The files that this relplan is installed from."""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from importlib import util
from pathlib import Path

from relplan.clutter import is_clutter

# In a checkout, these lie apart. Installed from a wheel, the first holds the others.
_PACKAGES = ("relplan", "relplan.flows", "relplan.tasks")


@cache
def package_files() -> dict[str, Path]:
    """The source, templates and examples, by their paths in a wheel."""
    files = {}
    for package in _PACKAGES:
        found = util.find_spec(package)
        assert found is not None and found.origin is not None
        top = Path(found.origin).parent
        for file in top.rglob("*"):
            name = f"{package.replace('.', '/')}/{file.relative_to(top).as_posix()}"
            if "/__pycache__/" not in name and not is_clutter(name) and file.is_file():
                files[name] = file
    return dict(sorted(files.items()))


@cache
def _digests() -> dict[str, str]:
    return {n: hashlib.sha256(file.read_bytes()).hexdigest() for n, file in package_files().items()}


def source_digest(counts: Callable[[str], bool] = bool) -> str:
    """One hash over the files whose paths count; by default, over all."""
    chosen = {name: digest for name, digest in _digests().items() if counts(name)}
    return hashlib.sha256(json.dumps(chosen).encode()).hexdigest()
