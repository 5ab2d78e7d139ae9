"""The words that stand for outcomes, life statuses, yes and no."""

import re
import unicodedata

from relplan.records.fields.kinds import Kind


def word_key(text: str) -> str:
    """A word without its case and punctuation, and a code without a trailing `.0`."""
    text = re.sub(r"^(-?\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", text).strip().casefold())
    return re.sub(r"(?<=\w)[\s_-]+(?=[^\W\d])|(?<=\w)[.!]$", "", text)


def _meanings(**words: str) -> dict[str, str]:
    return {
        word_key(word): meaning
        for meaning, listed in words.items()
        for word in (meaning, *listed.split(","))
    }


MEANINGS = {
    Kind.RESULTS: _meanings(
        failed="fail, failure, failing, f, ng, nok, not ok, no good, no go, ko, bad, reject, "
        "rejected, n.i.o, nio, ✗, ✘",
        passed="pass, passing, p, ok, okay, good, go, success, successful, succeeded, i.o, ✓, ✔",
        error="err, errored, abort, aborted, terminated, timeout, timed out, exception, broken",
        skipped="skip, not run, not tested, not executed, untested, disabled, ignored, blocked",
    ),
    Kind.LIFE: _meanings(
        failed="fail, failure, f, exact",
        censored="censor, c, right, right censored, s, suspended, suspension, survived, running",
        interval="i, interval censored, left, left censored",
    ),
}
FLAGS = _meanings(
    yes="y, true, t, 1, x, on, ✓, ✔, ja, oui, wahr, vrai",
    no="n, false, f, 0, -, off, nein, non, falsch, faux",
)
CHOICES = {
    "disposition": _meanings(
        repaired="repair, reworked, rework, fixed, replaced, resoldered",
        scrapped="scrap, discarded, beyond repair, unrepairable, ber",
        no_fault_found="nff, ntf, ndf, npf, cnd, rtok, no fault, no trouble found, "
        "no defect found, no failure found, no problem found, cannot duplicate, "
        "could not duplicate, false fail, false failure, false call, retest ok",
    ),
    "control": {word: meaning for word, meaning in FLAGS.items() if word != "-"},
}

TOTALS = ("total", "totals", "sum", "grandtotal", "summe")


def is_code(key: str) -> bool:
    """Whether a word, such as 1 or true, means failure at one site and success at the next."""
    return bool(re.fullmatch(r"-?\d+|true|false|yes|no|y|n", key))
