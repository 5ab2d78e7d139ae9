import importlib
import sys

import pytest
from numba.core import config

from tests.workspaces import CHECKOUT

CALLEE = """
from relplan.testplan.sequencing.compiling import inlined
from invented_kernels import constants

@inlined
def step(x):
    return x {sign} constants.STEP
"""
CALLER = """
from relplan.testplan.sequencing.compiling import compiled
from invented_kernels.callee import step
from invented_kernels.constants import START

@compiled
def walk(x):
    return step(later(x))

@compiled
def later(x):
    return x + START
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a version of a package whose caller's file never changes, and loads it anew."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    package = tmp_path / "invented_kernels"
    package.mkdir()
    (package / "caller.py").write_text(CALLER)

    def load(sign="+", step=1, start=0):
        (package / "callee.py").write_text(CALLEE.format(sign=sign))
        (package / "constants.py").write_text(f"STEP = {step}\nSTART = {start}\n")
        for name in [name for name in sys.modules if name.startswith("invented_kernels")]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module("invented_kernels.caller").walk

    return load


def test_an_upgrade_of_anything_that_a_kernel_uses_compiles_it_again(install, tmp_path):
    assert install()(10) == 11
    same = install()
    assert (same(10), sum(same.stats.cache_hits.values())) == (11, 1)
    assert install("-")(10) == 9
    assert install("-", step=2)(10) == 8
    assert install("-", step=2, start=100)(10) == 108
    assert len(list(tmp_path.rglob("caller.walk-*.nbi"))) == 1


def test_a_kernel_runs_where_no_cache_can_be_written(install, tmp_path, monkeypatch):
    # A file in a folder's place stops the superuser too.
    (tmp_path / "invented_kernels" / "__pycache__").touch()
    (tmp_path / "home").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert install()(10) == 11


def test_a_damaged_cache_is_made_anew(install, tmp_path):
    install()(10)
    for file in tmp_path.rglob("*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:40])
    assert install()(10) == 11
    same = install()
    assert (same(10), sum(same.stats.cache_hits.values())) == (11, 1)


def test_no_kernel_uses_numba_s_own_cache():
    sources = [f for f in (CHECKOUT / "src").rglob("*.py") if f.name != "kernels.py"]
    assert [file.name for file in sources if "njit" in file.read_text(encoding="utf-8")] == []
