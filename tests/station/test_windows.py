"""Most stations run Windows, so the package may use only what Python has there too."""

import ast
from pathlib import Path

import relplan.station

PACKAGE = Path(relplan.station.__file__).parent
MODULES = {
    *("collections", "csv", "dataclasses", "datetime", "fnmatch", "hashlib", "io", "itertools"),
    *("json", "os", "pathlib", "re", "subprocess", "sys", "time", "typing", "uuid", "pytest"),
}
OF_OS = {"fsync", "read"}
LINKS_AND_MODES = {"symlink_to", "hardlink_to", "readlink", "chmod", "preexec_fn", "pass_fds"}


def test_the_package_has_no_posix_call_and_no_link():
    files = [*PACKAGE.glob("*.py"), PACKAGE.parent / "__init__.py", PACKAGE.parent / "errors.py"]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]
    taken = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    whole = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    outside = {name for name in taken | whole if not name.startswith("relplan.station.")}
    assert {name.partition(".")[0] for name in outside - {"relplan.errors"}} <= MODULES
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    assert "os" not in taken
    assert {node.attr for node in attributes if ast.unparse(node.value) == "os"} <= OF_OS
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    assert not LINKS_AND_MODES & (keywords | {node.attr for node in attributes})
