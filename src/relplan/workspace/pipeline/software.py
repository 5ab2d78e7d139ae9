"""Fingerprints of the code and libraries that each engine's results depend on."""

import platform
from functools import cache
from importlib import metadata, util
from pathlib import Path

from relplan import __version__
from relplan.workspace.releases import Software
from relplan.workspace.storage import digest_files, digest_value, files_under

_SHARED_CODE = (
    "frozen",
    "inputs",
    "kernels",
    "natural_order",
    "parallel",
    "records",
    "registry",
    "spreadsheets",
    "tasks",
    "wording",
)
_SHARED_LIBRARIES = ("numpy", "pandas", "pyarrow", "scipy")

ENGINES = {
    "testplan": (("testplan", "report"), ("highspy", "numba", "pyomo")),
    "alt": (("alt",), ("numba",)),
    "rbdo": (("rbdo",), ("casadi",)),
    "report": (("report", "workspace"), ("jinja2",)),
}
"""Each fingerprint's own modules and libraries."""


@cache
def _sources(module: str) -> dict[str, str]:
    found = util.find_spec(f"relplan.{module}")
    assert found is not None and found.origin is not None
    origin = Path(found.origin)
    place = origin.parent if found.submodule_search_locations else origin
    files = [f for f in files_under([place]) if f.suffix in {".py", ".html", ".svg", ".css"}]
    return digest_files(files, origin.parent)


@cache
def fingerprint(engine: str) -> Software:
    modules, libraries = ENGINES[engine]
    code = digest_value({module: _sources(module) for module in (*modules, *_SHARED_CODE)})
    versions = {name: metadata.version(name) for name in sorted((*libraries, *_SHARED_LIBRARIES))}
    return Software(versions={"relplan": __version__, **versions}, code={engine: code})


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
