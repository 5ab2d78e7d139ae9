"""Printing on a console that lacks some characters, as cp1252 lacks β."""

import codecs
import io
import re
import sys

_HANDLER = "relplan.spell_out"
_SPELLINGS = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "η": "eta",
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
    "Δ": "delta",
    "Ω": "ohm",
    "−": "-",
    "–": "-",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "…": "...",
    "±": "+/-",
    "°": "deg ",
}
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end


codecs.register_error(_HANDLER, _spell_out)


def tolerate_any_console() -> None:
    """Make every write to standard output and error succeed, those of libraries too."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """The text as the console will show it, so that a table can measure its columns."""
    encoding = sys.stdout.encoding or "utf-8"
    if not _RAISED.encode(encoding, "ignore").decode(encoding).startswith(_RAISED):
        text = re.sub(f"[{_RAISED}]+", lambda raised: "^" + raised[0].translate(_LOWERED), text)
    return text.encode(encoding, _HANDLER).decode(encoding)
