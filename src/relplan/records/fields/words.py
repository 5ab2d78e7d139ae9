"""The words that stand for outcomes, life statuses, yes and no."""

import re
import unicodedata
from functools import lru_cache

from relplan.records.fields.kinds import Kind

_EMPHASISED = re.compile(r"[*\[!#]+ ?([^\W\d_]{2,}) ?[*\]!#]+")


def folded(text: str) -> str:
    """Text without its case, its accents and its full-width forms."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.replace("º", "°")))
    return unicodedata.normalize("NFC", bare).casefold()


@lru_cache(maxsize=4096)
def word_key(text: str) -> str:
    """A word without its case and punctuation, and a code without a trailing `.0`."""
    text = re.sub(r"^(-?\d+)[.,]0+$", r"\1", folded(text).strip())
    text = emphasised[1] if (emphasised := _EMPHASISED.fullmatch(text)) else text
    text = re.sub(r"(?<=\b[^\W\d])\. (?=[^\W\d]\b)", ".", text)
    return re.sub(r"(?<=\w)[\s_-]+(?=[^\W\d])|(?<=\w)[.!]$", "", text)


def _meanings(**words: str) -> dict[str, str]:
    return {
        word_key(word): meaning
        for meaning, listed in words.items()
        for word in (meaning, *listed.split(","))
    }


_DIRECTED = ", ".join(
    f"{word} {side}, {side} {word}, {word}({side}), {word} ({side})"
    for word in ("ng", "fail", "failed")
    for side in ("low", "high", "lo", "hi", "l", "h", "open", "short", "upper", "lower")
)
_ACTIONS = "done, not set"
ACTIONS = frozenset(map(word_key, _ACTIONS.split(",")))
"""What sequencers write for a step that only does something, and judges nothing."""

MEANINGS = {
    Kind.RESULTS: _meanings(
        failed="fail, failure, failing, f, ng, nok, not ok, no good, no go, ko, bad, reject, "
        f"rejected, defective, out of spec, out of limits, ✗, ✘, ×, ✕, ❌, {_DIRECTED}, "
        "不合格, 失败, 失敗, 不通过, 不通過, 未通过, 未通過, 不良, 不良品, 不可, "
        "n.i.o, nio, nicht in ordnung, nicht ok, nicht bestanden, fehler, fehlerhaft, "
        "fehlgeschlagen, durchgefallen, schlecht, ausschuss, "
        "rechazado, rechazada, falla, fallo, fallido, fallida, reprobado, no pasa, no aprobado, "
        "no ok, no conforme, malo, defectuoso, "
        "échec, échoué, non conforme, refusé, rejeté, mauvais, défaut, défectueux, non ok",
        passed="pass, passing, p, ok, okay, good, go, success, successful, succeeded, ✓, ✔, √, "
        "○, 〇, ◯, ◎, ✅, 合格, 通过, 通過, 成功, 良品, 良, 正常, "
        "i.o, io, in ordnung, bestanden, erfolgreich, gut, "
        "aprobado, aprobada, pasa, pasó, aceptado, correcto, bueno, éxito, exitoso, conforme, "
        "réussi, réussite, succès, bon, accepté, passé, validé",
        error="err, errored, abort, aborted, terminated, timeout, timed out, exception, broken, "
        "错误, 錯誤, 超时, 中止, 中断, エラー, タイムアウト, abbruch, abgebrochen, "
        "abortado, cancelado, erreur, interrompu, annulé",
        skipped="skip, not run, not tested, not executed, untested, disabled, ignored, blocked, "
        f"inconclusive, not judged, no verdict, n/a, not applicable, ......, {_ACTIONS}, "
        "跳过, 跳過, 未测, 未测试, 未測試, スキップ, 未実施, 未検査, 未測定, 対象外, "
        "übersprungen, nicht geprüft, nicht ausgeführt, omitido, no probado, no ejecutado, "
        "ignoré, non testé, non exécuté",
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

TOTALS = ("total", "totals", "sum", "grandtotal", "summe", "gesamt", "合计", "总计", "合計")

_MEASURE = re.compile(
    r"[pnuμmkgtc]?(v|a|w|f|h|s|m|g|j|n|hz|ohms?|ω|va|vdc|vac|vpp|vrms|arms|ah|wh|pa|bar|bps|nm)"
    r"|db\w{0,2}|°[cfk]?|deg ?[cf]?|[ck]|%( ?rh)?|pp[mb]|rpm|sec|min|lux|lx|lm|cd|psi"
    r"|lsb|hex|[kmg]b|(milli|kilo|micro)?(volt|amp|ampere|watt|second|count|bit|byte|degree)s?"
    r"|percent|bool(ean)?|\w{1,4}/[^\W\d]{1,3}\d?"
)


def is_unit_of_measure(text: str) -> bool:
    """Whether a text such as `mA` or `[°C]` names a unit of measure."""
    return bool(_MEASURE.fullmatch(folded(text).strip("[]() ")))


def is_code(key: str) -> bool:
    """Whether a word, such as 1 or true, means failure at one site and success at the next."""
    return bool(re.fullmatch(r"-?\d+|true|false|yes|no|y|n", key))
