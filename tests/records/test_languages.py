"""Exports in other languages. All data is invented."""

from datetime import UTC, datetime

import pytest

from tests.records.delivered import log_of, read, refusal, values

EXPORTS = {
    "gbk": ("条码 SN,测试项目,判定,日期,时间,耗时(毫秒)", "蓝牙配对", "不良"),
    "gb18030": ("條碼,測試項目,測試結果,日期,時間,耗時(ms)", "風扇轉速", "失敗"),
    "cp950": ("條碼,測試項目,測試結果,日期,時間,耗時(ms)", "藍牙配對", "不合格"),
    "cp932": ("製造番号,試験項目,合否,検査日,時刻,所要時間(ミリ秒)", "絶縁ﾃｽﾄ", "不合格"),
    "euc_jp": ("シリアルNo.,検査項目,判定,日付,時刻,所要時間(ms)", "絶縁抵抗", "×"),
    "cp1252": ("Serien-Nr.,Pruefschritt,Ergebnis,Datum,Zeit,Dauer in ms", "Größe 5 µA", "n. i. O."),
    "latin1": ("N° de série,Essai,Résultat,Date,Heure,Durée (ms)", "Fuite à 85°C", "Échec"),
    "utf-8": ("Nº de serie,Prueba,Estado,Fecha,Hora,Duracion [ms]", "Señal", "No pasa"),
}


@pytest.mark.parametrize("encoding", EXPORTS)
def test_headings_words_and_code_pages_need_no_mapping(encoding):
    header, test, word = EXPORTS[encoding]
    found = read(f"{header}\nS1,{test},{word},2026/03/02,08:15:00,500\n".encode(encoding))
    assert values(found, "unit", "test", "outcome", "time", "duration_s") == [
        ("S1", test, "failed", datetime(2026, 3, 2, 8, 15, tzinfo=UTC), 0.5)
    ]


@pytest.mark.parametrize(("name", "encoding"), [("Проверка", "cp1251"), ("風扇", "gb18030")])
def test_names_never_enter_garbled(name, encoding):
    data = f"test,outcome\n{name},ok\n".encode(encoding)
    assert f"`encoding: {encoding}`" in refusal(data)
    assert values(read(data, encoding=encoding), "test") == [name]


def test_spellings_of_one_afternoon():
    spellings = [
        "2026年3月2日(月) 15時5分",
        "2026年3月2日15:05",
        "令和8年3月2日 午後3:05",
        "２０２６/３/２ 下午 ３:０５:００",
        "Montag, 2. März 2026 um 15:05 Uhr",
        "2 de marzo de 2026 3:05 p. m.",
        "lundi 2 mars 2026 à 15h05",
        "02.03.2026 15:05:00:000",
    ]
    found = values(read(log_of("time", spellings)), "time")
    assert found == [datetime(2026, 3, 2, 15, 5, tzinfo=UTC)] * len(spellings)


def test_dots_put_the_day_first_unless_the_column_or_the_mapping_says_otherwise():
    def months(*cells, **mapping):
        return [time.month for time in values(read(log_of("time", cells), **mapping), "time")]

    assert months("02.03.2026") == [3]
    assert months("02.03.2026", "02.13.2026") == [2, 2]
    assert months("02.03.2026", date_order="mdy") == [2]
    assert "`date_order: ymd`" in read(log_of("time", ["02.03.26"])).warnings[0]
