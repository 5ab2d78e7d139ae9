"""What factories' exports call the columns of results, in English and five other languages."""


def _listed(*groups: str) -> str:
    return ", ".join(groups)


CLEAR = {
    "test": _listed(
        "test item name, test step name, item name, measurement name, test point, check name",
        "测试项目, 测试项, 测试名称, 测试项名称, 测试步骤, 测试用例, 测试内容, 检测项目, 检验项目",
        "检查项目, 步骤名称, 測試項目, 測試項, 測試名稱, 測試步驟, 檢測項目, 檢驗項目",
        "検査項目, 試験項目, テスト項目, 測定項目, テスト名, 検査名, 試験名",
        "検査項目名, ステップ名",
        "prüfschritt, prüfung, prüfschrittname, testschritt, testfall, prüfpunkt, prüfmerkmal",
        "prueba, nombre de prueba, nombre de la prueba, paso de prueba, ensayo",
        "essai, nom du test, nom de test, étape de test, nom de l'essai, nom de l'étape",
    ),
    "outcome": _listed(
        "pass or fail, p/f, passed failed, ok nok, judge, go nogo",
        "测试结果, 检测结果, 检验结果, 判定, 判定结果, 结果, 结论, 是否合格, 測試結果, 檢測結果",
        "結果, 判定結果, 検査結果, 試験結果, テスト結果, 合否, 合否判定, 良否",
        "ergebnis, prüfergebnis, testergebnis, bewertung, resultat, io nio",
        "resultado, resultado de prueba, resultado de la prueba, veredicto, dictamen",
        "résultat du test, résultat de test, résultat de l'essai",
    ),
    "period": "测试阶段, 試験期間, prüfphase, periode, periodo",
    "unit": _listed(
        "barcode, serial num, serial nr, ser no, sernum, serial id, board sn, pcb sn, pcba sn",
        "unit sn, dut sn, uut sn, product sn, uut serial, pcb serial, pcba serial, board barcode",
        "board serial number, unit serial number, dut serial number, product serial number, isn",
        "pcb id, pcba id, uut id, 2d barcode, 2d code, qr code, data matrix code, 二维码",
        "序列号, 产品序列号, 条码, 条形码, 产品条码, 流水号, sn号, sn码, 序列號, 條碼, 產品序號",
        "シリアル番号, シリアル, シリアルno, シリアルナンバー, 製造番号, 基板番号, バーコード",
        "seriennummer, seriennr, snr",
        "número de serie, no de serie, n° de serie, núm de serie, código de barras",
        "numéro série, n° série, code-barres",
    ),
    "time": _listed(
        "start date time, test start time, test timestamp, date and time, tested at, test start",
        "测试日期时间, 日期时间, 开始时间, 测试开始时间, 開始時間, 日期時間",
        "検査日時, 試験日時, 測定日時, テスト日時, 開始日時, 日時",
        "zeitstempel, datum uhrzeit, datum zeit, startzeit, prüfzeitpunkt, zeitpunkt",
        "fecha y hora, fecha hora, horodatage, date et heure, date heure",
    ),
    "duration_s": _listed(
        "step time, step duration, total time, time taken",
        "耗时, 用时, 测试耗时, 测试时长, 时长, 持续时间, 耗時, 用時, 測試時長",
        "所要時間, 実行時間, 処理時間",
        "dauer, prüfdauer, testdauer, laufzeit, duración, tiempo de prueba, durée, durée du test",
    ),
    "batch": _listed(
        "lot id, lot no, lot number, lot code",
        "批次, 批号, 批次号, 批號, ロット, ロット番号, ロットno",
        "charge, chargennummer, los, losnummer, lote, número de lote, numéro de lot, n° de lot",
    ),
    "attempt": "测试次数, 検査回数, versuch, intento, tentative",
    "station": _listed(
        "工位, 工站, 测试工位, 测试站, 站别, 站別, 机台, 検査機, 検査装置, 号機, ステーション",
        "prüfplatz, prüfstand, prüfstation, estación, estación de prueba, poste, banc de test",
    ),
    "value": _listed(
        "测量值, 测试值, 实测值, 測量值, 測試值, 測定値, 実測値, 計測値",
        "messwert, istwert, valor medido, medición, valeur mesurée",
    ),
    "low_limit": _listed(
        "low spec limit, lower bound, minimum limit, limit lower",
        "下限, 下限值, 规格下限, 下限値, 規格下限",
        "untere grenze, untergrenze, unterer grenzwert, ugw, ug",
        "límite inferior, límite mínimo, limite inférieure, limite basse, limite min",
    ),
    "high_limit": _listed(
        "high spec limit, upper bound, maximum limit, limit upper",
        "上限, 上限值, 规格上限, 上限値, 規格上限",
        "obere grenze, obergrenze, oberer grenzwert, ogw, og",
        "límite superior, límite máximo, limite supérieure, limite haute, limite max",
    ),
}
"""Taken after relplan's usual synonyms, and before its vague ones."""

LOOSE = {
    "test": _listed(
        "parameter, parameter name, test description, check, measurement",
        "项目, 项目名称, 步骤, 参数, 测试, 項目, 項目名, 測試, テスト, ステップ",
        "schritt, merkmal, messung, bezeichnung, paso, parámetro, étape, paramètre, contrôle",
    ),
    "outcome": "状态, 狀態, 状態, ステータス, estado, estatus, statut, état",
    "unit": "prüfling, serie, imei, dmc",
    "time": _listed(
        "test time, 测试时间, 检测时间, 时间, 日期, 测试日期, 測試時間, 測試日期, 時間",
        "検査日, 試験日, 測定日, 日付, 検査時間, 試験時間, 時刻, 検査時刻",
        "datum, prüfdatum, testdatum, uhrzeit, zeit, prüfzeit, fecha, fecha de prueba, hora",
        "tiempo, date du test, date de test, heure, temps, time of test, date of test",
    ),
    "value": "数值, 值, 値, wert, valor, medida, valeur, mesure",
    "low_limit": "最小值, 最小値, mínimo, mini",
    "high_limit": "最大值, 最大値, máximo, maxi",
}
"""Taken only where a file has nothing better."""

STEP_VERDICTS = _listed(
    "step status, step result, step outcome, step verdict, item result, item status",
    "test step result, test step status, test item result, measurement status",
    "单项结果, 项目结果, 単項判定, 項目判定, 個別判定, schrittergebnis, einzelergebnis",
    "resultado del paso, résultat de l'étape",
)
"""Headings that can only mean one step's verdict."""

BOARD_VERDICTS = _listed(
    "overall, overall result, overall status, overall verdict, overall outcome, total result",
    "overall test result, final result, final status, final verdict, uut status, uut result",
    "dut result, dut status, board result, board status, unit result, unit status",
    "test pass/fail status, sequence result, total judgement",
    "总结果, 总判定, 最终结果, 综合判定, 總結果, 最終結果, 総合判定, 総合結果, 最終判定",
    "gesamtergebnis, gesamtbewertung, endergebnis, resultado final, resultado general",
    "resultado global, résultat global, résultat final",
)
"""Headings and labels that mean a whole board's verdict."""

SEQUENCE_COLUMNS = {
    "type": "step type, step kind, schritttyp, 步骤类型",
    "parent": "parent, parent step, parent name, parent id, step parent, parent step id",
    "id": "id, step id, step result id",
    "depth": "level, depth, step level, step depth, nesting level, indent level, 层级, 階層",
    "specification": _listed(
        "limits, limit, spec, specs, specification, spec limits, test limits, spec range",
        "规格, 规格范围, 标准范围, 判定标准, 規格, 規格値, 規格範囲, 判定基準",
        "grenzen, grenzwerte, sollbereich, toleranzbereich, límites, especificación, spécification",
    ),
    "nominal": "nominal, nominal value, target, 标准值, 基準値, sollwert, soll, valeur nominale",
    "tolerance": "tolerance, tol, 公差, 許容差, toleranz, tolerancia",
    "comparison": "comp, comparison, comparison type, comp operator, comparator, operator",
    "variant": _listed(
        "test number, test no, test num, test id, step number, step no, step id, item no",
        "parameter, parameter name, measurement name, sub test, channel, pin, suite, test suite",
        "测试编号, 项目编号, 項目番号, schrittnummer, prüfschritt nr",
    ),
}
"""Columns that enter no record, but show what a row is, or how it is judged."""
