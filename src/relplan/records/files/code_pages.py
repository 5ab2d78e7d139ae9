"""Which East Asian code page a text is in, going by how ordinary its characters are in each."""

import re
from typing import NamedTuple

_SAMPLE_BYTES = 200_000
_FOREIGN_LINE = re.compile(rb"^[^\n\x80-\xff]*+[\x80-\xff].*", re.MULTILINE)
_ORDINARY_SHARE = 0.8


class _CodePage(NamedTuple):
    """`standard` is a character set, and `ordinary` the codes there of those in daily use."""

    name: str
    standard: str
    ordinary: tuple[tuple[int, int], ...]


_CODE_PAGES = (
    _CodePage("gb18030", "gb2312", ((0xA1A1, 0xA3FE), (0xA6A1, 0xA6FE), (0xB0A1, 0xD7FE))),
    _CodePage("gb18030", "big5", ((0xA140, 0xC67E),)),
    _CodePage("cp932", "cp932", ((0xA6, 0xDF), (0x8140, 0x83D6), (0x8740, 0x9872))),
    _CodePage("cp950", "big5", ((0xA140, 0xC67E),)),
    _CodePage("euc_jp", "euc_jp", ((0xA1A1, 0xA6FE), (0xB0A1, 0xCFFE))),
    _CodePage("cp949", "euc_kr", ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE))),
)
# The characters of test records settle it where a short text is ordinary in several code pages.
_FAMILIAR = frozenset(
    "测试检查验项目结果序列号电压流源阻合格通过失败时间开机启动功能校准温度信输出入接口按键显示"
    "外观短路频率版本烧录无线蓝牙音量正常异测試檢驗項結號電壓過敗時間開機啟動準溫輸鍵顯觀頻線"
    "検査験定判圧起源通信確認書込抵抗絶縁導番良否異常テストシリアルチェックセンサー"
    "검사시험전압류원결과합격불량항목측정부팅통신"
)


def likely_code_pages(data: bytes) -> list[str]:
    """The code pages that fit best: none for other text, and several where it is too short."""
    sample, size = [], 0
    for line in _FOREIGN_LINE.finditer(data):
        sample.append(line[0])
        if (size := size + len(line[0])) > _SAMPLE_BYTES:
            break
    lines = b"\n".join(sample)
    scores = {page: score for page in _CODE_PAGES if (score := _score(lines, page))}
    best = max(scores.values(), default=None)
    names = list(dict.fromkeys(page.name for page, score in scores.items() if score == best))
    return [*names, "cp1252"] if best and not best[-1] else names


def is_other_script(data: bytes) -> bool:
    """Whether bytes beyond ASCII mostly form whole words, as Western accents never do."""
    sample = data[: 50 * _SAMPLE_BYTES]
    in_words = sum(len(run) for run in re.findall(rb"[\x80-\xff]{4,}", sample) if len(set(run)) > 2)
    return 2 * in_words > len(sample.translate(None, bytes(range(128))))


def _score(data: bytes, page: _CodePage) -> tuple[int, float, bool] | None:
    """Its familiar characters, its share of ordinary ones, and whether they are enough to tell."""
    try:
        text = data.decode(page.name)
    except UnicodeError:
        return None
    runs = re.findall(r"[^\0-\x7f]+", text)
    characters = set("".join(runs))
    ordinary = {each for each in characters if _is_ordinary(each, page)}
    narrow = {each for each in characters if "\uff61" <= each <= "\uff9f"}
    familiar = len(characters & _FAMILIAR)
    # An accent and the letter after it also make one character, but it stands alone.
    in_words = any(len(set(run)) > 1 and ordinary.issuperset(run) for run in runs)
    marks = page.name in ("cp932", "gb18030") and "○" in characters
    if len(ordinary) < _ORDINARY_SHARE * len(characters) or not (in_words or marks):
        return None
    # Nearly any byte is a half-width kana, so those alone show nothing.
    if narrow == ordinary:
        return None
    enough = bool(familiar or marks or len(characters) > 3)
    return familiar, (len(ordinary) - len(narrow) / 2) / len(characters), enough


def _is_ordinary(character: str, page: _CodePage) -> bool:
    code = int.from_bytes(character.encode(page.standard, errors="ignore"))
    return any(low <= code <= high for low, high in page.ordinary)
