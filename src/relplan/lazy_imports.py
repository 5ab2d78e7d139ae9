"""Lets a package offer its interface without importing the modules behind it.

A stage that reads `params.yaml` must not wait for SciPy, nor a station for pandas. So a package's
`__init__` lists its interface as ordinary imports under `if TYPE_CHECKING:`, where editors and
mypy see them, and each import is carried out when its name is first used.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module, resources


def lazy_interface(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package, from the imports that its `__init__` lists."""
    source = resources.files(package).joinpath("__init__.py").read_bytes()
    homes = {
        name.name: statement.module
        for block in ast.parse(source).body
        if isinstance(block, ast.If)
        for statement in block.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for name in statement.names
    }
    loaded = vars(sys.modules[package])

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        loaded[name] = getattr(import_module(homes[name]), name)
        return loaded[name]

    return load, lambda: sorted({*loaded, *homes})
