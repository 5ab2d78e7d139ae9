from tests.records.delivered import faults, read, refusal, values

ROW = '{"test": "A", "outcome": "ok"}\n'


def test_lines_may_differ_in_their_keys_and_numbers_stay_as_written():
    table = read(ROW + '\n{"outcome": "ng", "test": 1.10, "dut": {"id": 7}, "duration_s": null}\n')
    assert values(table, "test", "unit", "line") == [("A", None, 1), ("1.10", "7", 3)]


def test_one_line_and_an_array():
    assert values(read(ROW), "test") == ["A"]
    assert values(read(f"[{ROW},{ROW}]"), "line") == [1, 2]


def test_a_bad_line_is_rejected_and_a_cut_one_refuses_the_file():
    table = read(ROW + '{"test": \n[1]\n{"test": "A", "test": "B"}\n' + ROW)
    assert ([row for row, _, _ in faults(table)], values(table, "line")) == ([2, 3, 4], [1, 5])
    assert "line 2: the JSON Lines file is truncated" in refusal(ROW + ROW[:-5])
    assert "truncated" in refusal(f"[{ROW},{ROW}")


def test_a_bad_first_line_loses_no_other():
    table = read('{"test": "A", "outc\n' + ROW + ROW)
    assert ([row for row, _, _ in faults(table)], values(table, "line")) == ([1], [2, 3])


def test_nesting_is_limited_but_brackets_in_text_are_not():
    assert "limit of 100 levels" in refusal("[" * 100_000)
    assert len(read(ROW.replace("A", "[" * 200)).data) == 1
