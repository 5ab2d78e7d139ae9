import io
import sys

import pytest

from relplan.cli.main import main


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_no_command_fails_on_a_console_that_lacks_a_character(
    cases, tmp_path, monkeypatch, encoding
):
    def printed(*arguments, status=0):
        console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", console)
        monkeypatch.setattr(sys, "stderr", console)
        monkeypatch.setattr(sys, "argv", ["relplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        assert stopped.value.code == status
        return console.buffer.getvalue().decode(encoding)

    assert "Target beta" in printed("rbdo", cases / "rbdo" / "youn_choi_normal.yaml")
    assert "Usage" in printed("rbdo", "--help")
    assert r"\u96fb\u6e90.csv" in printed("check", tmp_path / "電源.csv", status=2)
    assert r"\u96fb" in printed("電", status=2)
