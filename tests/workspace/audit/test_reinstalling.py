"""An upgrade by a real edit to a real installation, and the way back from it."""

import json
import subprocess
import sys
import sysconfig
import zipfile

from tests.workspaces import BIN, current, tool


def test_the_printed_commands_install_the_build_that_made_a_release(published, tmp_path, active):
    build = current(published, "manifest.json")["build"]
    zipfile.ZipFile(published / build["wheel"]).extractall(tmp_path / "upgraded")
    with (tmp_path / "upgraded" / "relplan" / "errors.py").open("a") as source:
        source.write("# One more comment.\n")
    # Only the audit's own process is upgraded. The stages run in forks, to save their imports.
    script = (
        f"import sys; sys.path.insert(0, {str(tmp_path / 'upgraded')!r}); "
        f"sys.argv[0] = {active['PATH'].split(':')[0] + '/relplan'!r}; "
        "from relplan.cli.main import main; main()"
    )
    verdict = json.loads(tool(published, sys.executable, "-c", script, "audit", "--json"))
    assert [verdict[key] for key in ("intact", "identical", "same_software")] == [True, True, False]

    # To save time, the environment borrows pip and the libraries, whose versions pip still checks.
    *setup, venv, wheel, libraries, audit = verdict["commands"]
    folder = published / venv.split()[-1]
    tool(published, "bash", "-euc", "\n".join([*setup, f"{venv} --without-pip"]))
    for line in (wheel, libraries):
        pip = (BIN / "python", "-m", "pip", "--python", folder / "bin" / "python")
        tool(published, *pip, *line.split()[1:], "--no-index", "--no-compile")
        (site,) = folder.glob("lib/*/site-packages")
        (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    assert audit.split() == [f"{venv.split()[-1]}/bin/relplan", "audit", "0001"]
    asked = (
        "from pathlib import Path; from relplan.workspace.audit import reinstalling as r; "
        "from relplan.workspace import read_manifest as m; "
        "print(r.__file__, r.software_differences(m(Path('releases/0001'))))"
    )
    found = subprocess.check_output([folder / "bin" / "python", "-c", asked], text=True)
    assert found.startswith(str(site)) and found.endswith(" []\n")
