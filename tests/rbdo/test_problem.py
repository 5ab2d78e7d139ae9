import pytest
from scipy import special

from relplan import InputError
from relplan.rbdo import DesignProblem
from relplan.records.files.documents import validate_document
from tests.rbdo.problems import capacity, normals, side_impact


def variable(**keys):
    return {"design_variables": {"d": {"bounds": [0, 9]} | keys}}


def parameter(**keys):
    return {"random_parameters": normals("vw") | {"u": keys}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": "d + q"}, "objective: unknown name 'q'"),
        ({"constraints": {"G": "u - D"}}, "constraints.G: unknown name 'D'"),
        ({"constraints": {"G": "d+" * 9000 + "d"}}, "constraints.G: the formula is too long"),
        ({"constraints": {"G": ["u"]}}, "constraints.G.*not a formula"),
        ({"deterministic_constraints": {"K": "d +"}}, "deterministic_constraints.K: .*too early"),
        ({"deterministic_constraints": {"G": "d"}}, "deterministic_constraints.G is under"),
        (variable(bounds=[9, 0]), "design_variables.d: .*crossed"),
        (variable(bounds=[0, 1e308]), "design_variables.d.bounds.*too extreme"),
        (variable(start=10), "design_variables.d: start 10 lies outside"),
        (variable(std=1), "design_variables.d: a deterministic variable has no std"),
        (variable(distribution="normal"), "design_variables.d: .*std or cov"),
        (variable(distribution="weibull", std=1), "design_variables.d: .*above 0"),
        (variable(distribution="cauchy", std=1), "design_variables.d.distribution: .*gumbel_min"),
        (parameter(mean=1, std=1, cov=1), "random_parameters.u: .*exactly one"),
        (parameter(mean=0, cov=1), "random_parameters.u: cov means nothing"),
        (parameter(mean=1, std=0), "random_parameters.u.std"),
        (parameter(mean=True, std=1), "random_parameters.u.mean"),
        (parameter(mean=-1, std=1, distribution="lognormal"), "random_parameters.u: .*positive"),
        ({"random_parameters": normals("ud")}, "random_parameters.d is a design variable too"),
        ({"random_parameters": normals(["u", "a b"])}, "'a b' can't stand in a formula"),
        ({"target_beta": None}, "constraints.G has no target"),
        ({"target_reliability": 0.99}, "both set"),
        ({"target_beta": None, "target_reliability": 99}, "target_reliability"),
        ({"correlations": [["u", "d", 0.5]]}, "correlations.*'d' is not a random quantity"),
        ({"correlations": [["u", "v", 1.5]]}, "correlations.*below 1"),
        ({"correlations": [["u", "v", 0.5], ["v", "u", 0.4]]}, "correlations.*once"),
        (
            {"correlations": [["u", "v", 0.9], ["v", "w", 0.9], ["u", "w", -0.9]]},
            "correlations: .*not positive definite",
        ),
        ({"target": 3}, "key target: unknown key"),
        ({"objective": None}, "design: there is no value for d. Add an objective"),
        (
            {"design_variables": {}, "objective": "u", "constraints": {"G": "u"}},
            "nothing to choose",
        ),
        ({"design": {"D": 1}}, "design: 'D' is not under design_variables"),
        ({"design": {"d": "thick"}}, "key design.d"),
        ({"design": {"d": 1, "dd": 2}, "design_variables": {}}, "no formula reads 'dd'.*'d'"),
        (
            {"design": {"d": -1}} | variable(bounds=[1, 9], distribution="weibull", std=1),
            "design.d is -1, but a weibull variable is positive",
        ),
        ({"system": {"fails_when": [["g"]]}}, "system.fails_when: 'g' is not under constraints"),
        ({"system": {"fails_when": ["G"]}}, r"system.fails_when.*Write \[\[A\], .* both do.$"),
        ({"system": {"fails_when": [[]]}}, "system.fails_when.*each way to fail is a list"),
        ({"system": {"fails_when": []}}, "system.fails_when.*list a way to fail"),
        ({"design": {"d": 1, "u": 0}}, "design: 'u' is a random parameter"),
        ({"system": {}, "target_beta": None}, "constraints.G has no target. Set one in system"),
    ],
)
def test_a_mistake_is_named_by_its_key(change, message):
    study = capacity("u - d", normals("uvw")).model_dump() | change
    with pytest.raises(InputError, match=f"^study.yaml.*{message}"):
        validate_document(study, DesignProblem, "study.yaml")


def test_a_constraints_own_target_wins():
    own = {"formula": "u - d", "target_reliability": 0.999}
    problem = capacity({"own": own, "shared": "u - d"}, normals("u"), beta=2)
    assert problem.target_of("own") == pytest.approx(special.ndtri(0.999))
    assert problem.target_of("shared") == 2


def test_a_problem_of_formulas_round_trips_through_json():
    problem = side_impact()
    assert DesignProblem.model_validate_json(problem.to_json()) == problem
