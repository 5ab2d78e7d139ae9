"""Fingerprints of the code and libraries that each engine's results depend on.

A file counts for every engine unless it is ruled out here. So a new module can cause needless
work, but never a stale result.
"""

import platform
from functools import cache, partial
from importlib import metadata

from relplan import __version__
from relplan.installation import source_digest
from relplan.workspace.releases import Software

_SHARED_LIBRARIES = ("numba", "numpy", "pandas", "pandera", "pyarrow", "python-calamine", "scipy")

ENGINES = {
    "testplan": (("testplan/", "report/spreadsheet.py"), ("highspy", "pyomo")),
    "alt": (("alt/",), ()),
    "rbdo": (("rbdo/",), ("casadi",)),
    "report": (("report/", "workspace/releases/", "tasks/stages/report.py"), ("jinja2",)),
}
"""The files and libraries that belong to one fingerprint, and don't count for the others."""

_DECIDE_NO_RESULT = (
    "cli/",
    "flows/",
    "station/",
    "workspace/audit/",
    "workspace/example/",
    "workspace/templates/",
    "workspace/upgrade/",
    "workspace/versioning/",
)


def counts_for(engine: str, file: str) -> bool:
    """Whether a file, by its path in a wheel, is part of an engine's fingerprint."""
    name = file.removeprefix("relplan/")
    owners = [each for each, (files, _) in ENGINES.items() if name.startswith(files)]
    return engine in owners if owners else not name.startswith(_DECIDE_NO_RESULT)


@cache
def fingerprint(engine: str) -> Software:
    libraries = sorted((*ENGINES[engine][1], *_SHARED_LIBRARIES))
    return Software(
        versions={"relplan": __version__, **{name: _version(name) for name in libraries}},
        code={engine: source_digest(partial(counts_for, engine))},
    )


_version = cache(metadata.version)


def installed_software() -> Software:
    """All the fingerprints in one."""
    each = [fingerprint(engine) for engine in ENGINES]
    return Software(
        versions={name: version for one in each for name, version in one.versions.items()},
        code={engine: code for one in each for engine, code in one.code.items()},
    )


def this_platform() -> str:
    """What, beside the libraries, can change the last digit of a result."""
    from numpy._core._multiarray_umath import __cpu_features__ as features

    vectors = [name for name in ("AVX2", "AVX512F", "SVE") if features.get(name)]
    python = ".".join(platform.python_version_tuple()[:2])
    return " ".join([platform.system(), platform.machine(), *vectors, "Python", python])
