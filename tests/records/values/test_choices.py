import pytest

from relplan.records.fields.kinds import Kind
from tests.records.delivered import faults, read, refusal, values


def test_outcome_words_in_any_case():
    table = read("test,result\nA,PASS\nA,Fail\nA,ok\nA,NG\nA,Not Run\nA,ABORTED\nA,maybe\nA,1\n")
    assert values(table, "outcome") == ["passed", "failed", "passed", "failed", "skipped", "error"]
    assert faults(table) == [(8, "result", "maybe"), (9, "result", "1")]


@pytest.mark.parametrize("cells", [("0", "1"), ("1", "1"), ("TRUE", "FALSE"), ("1.0", "skip")])
def test_bare_codes_refuse_the_file_and_name_the_column(cells):
    message = refusal("test,Verdict\nA,{}\nB,{}\n".format(*cells))
    assert "column Verdict" in message
    assert "`outcomes: {" in message


@pytest.mark.parametrize("outcomes", [{0: "failed", 1: "passed"}, {"failed": [0], "passed": 1}])
def test_a_mapping_gives_codes_their_meaning(outcomes):
    table = read("test,outcome\nA,0\nB,1.0\nC,skip\nD,7\n", outcomes=outcomes)
    assert values(table, "outcome") == ["failed", "passed", "skipped"]
    assert faults(table) == [(5, "outcome", "7")]


def test_flags():
    table = read("test,duration_s,first\nA,1,YES\nB,1,\nC,1,FALSE\nD,1,x\nE,1,2\n", Kind.TESTS)
    assert values(table, "first") == [True, False, False, True]
    assert faults(table) == [(6, "first", "2")]
