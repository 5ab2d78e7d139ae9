"""Every model as a life study: from the inbox to a bound design, and to an audited release."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from relplan.tasks.ingest import ingest_inbox
from relplan.tasks.stages.dispatch import run_stage
from relplan.workspace import Workspace, read_parameters
from tests.workspaces import deliver, make_workspace, read_json, set_params

CASES = Path(__file__).parents[1] / "cases" / "life"
EXPECTED = read_json(CASES / "expected.json")
DESIGN = {
    "objective": "1/interval",
    "design_variables": {"interval": {"bounds": [0.001, 1e6], "start": 100}},
    "random_parameters": {"life": {"distribution": "weibull", "mean": 14000, "std": 9500}},
    "constraints": {"wear": {"formula": "interval - life", "target_reliability": 0.9}},
}


def steps(stresses, ends):
    times = zip([0, *ends], ends, strict=False)
    return [{"start": a, "end": b, "voltage": v} for (a, b), v in zip(times, stresses, strict=True)]


STUDIES = {
    "no_stress_nist": {"distribution": "weibull"},
    "humidity_readouts": {"model": "peck"},
    "cycling_norris_landzberg": {"model": "norris-landzberg"},
    "step_voltage": {
        "stress": {"voltage": "power"},
        "profiles": {
            "A": steps([16, 20, 24, 28], [300, 500, 600, 650]),
            "B": steps([20, 24, 28, 32], [50, 100, 150, 200]),
        },
    },
    "degradation_led": {"temperature": "arrhenius", "threshold": 70, "path": "exponential"},
    "modes_temperature": {"stress": {"temperature_c": "arrhenius"}, "by_mode": True},
    "zero_failures": {"temperature": "arrhenius", "fix": {"Ea": 0.7, "shape": 2}},
}
SOAK = "time,status,count,load\n" + "".join(
    f"{time / load},failed,1,{load}\n" for time in (2, 5, 11, 16, 30, 70) for load in (1, 2)
)
OWN = {
    "soak": (
        {"subpopulation": True, "stress": {"load": "power"}, "use": {"load": 1}},
        SOAK + "900,censored,594,1\n900,censored,594,2\n",
    )
}


def life_workspace(folder, names):
    """A life study for each name, with its data in the inbox and a design that is bound to it."""
    make_workspace(folder)
    designs = {f"{name}_design": {"bind": {"life": {"life_study": name}}} for name in names}
    set_params(
        folder, products={}, life_studies={name: {} for name in names}, design_studies=designs
    )
    for name in names:
        study, data = OWN.get(name) or (
            STUDIES[name] | {"use": EXPECTED[name]["use"]},
            (CASES / EXPECTED[name]["file"]).read_text(),
        )
        (folder / f"studies/{name}.yaml").write_text(json.dumps(study))
        (folder / f"studies/{name}_design.yaml").write_text(json.dumps(DESIGN))
        deliver(folder, f"{name}/data.csv", data)
    return Workspace(folder)


@pytest.fixture(scope="module")
def ingested(tmp_path_factory):
    workspace = life_workspace(tmp_path_factory.mktemp("life") / "line", [*STUDIES, *OWN])
    ingest_inbox(workspace, read_parameters(workspace))
    return workspace


def fitted_and_bound(workspace, name):
    for stage, part in (("alt-fit", name), ("alt-plan", name), ("bind", f"{name}_design")):
        run_stage(workspace, stage, part, lambda done, total: None)
    assert "No next test" in read_json(workspace.output(name) / "next-test.json")["reason"]
    bound = read_json(workspace.work(f"{name}_design") / "problem.json")
    return read_json(workspace.fit(name)), bound


def weibull_of(bound):
    """The Weibull life that has the mean and spread of the bound parameter."""
    life = bound["problem"]["random_parameters"]["life"]
    shapes = np.geomspace(0.3, 30, 4000)
    mean, variance = stats.weibull_min.stats(shapes)
    shape = np.interp(-life["std"] / life["mean"], -np.sqrt(variance) / mean, shapes)
    return stats.weibull_min(shape, scale=life["mean"] / stats.weibull_min.mean(shape))


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_a_model_is_fitted_from_the_ledger_and_bound(ingested, name):
    known, bound = fitted_and_bound(ingested, name)
    case, b10 = EXPECTED[name], weibull_of(bound).ppf(0.1)
    if name == "zero_failures":
        assert b10 == pytest.approx(case["weibayes"]["b10_lower"], rel=1e-3)
        assert "lower bound" in bound["warnings"][0]
        return
    expected = case if "modes" in case else case["fits"]["weibull"]
    assert known["fit"]["loglik"] == pytest.approx(expected["loglik"], abs=1e-5)
    # The fit's uncertainty shortens the B10 life, but not beyond the end of its interval.
    own = known["fit"]["at_use"]["b_lives"][1]
    assert own["likelihood_ratio"][0] < b10 < own["estimate"]
    assert bool(bound["warnings"]) == ("modes" in case)


@pytest.mark.slow
def test_a_subpopulation_binds_its_defective_units_and_says_so(ingested):
    known, bound = fitted_and_bound(ingested, "soak")
    assert known["parameters"]["defective_share"]["estimate"] == pytest.approx(0.01)
    assert known["parameters"]["ln_load"]["estimate"] == pytest.approx(-1)
    assert 5 < weibull_of(bound).median() < 20
    assert "life of a defective unit" in bound["warnings"][0]


@pytest.mark.slow
def test_a_study_with_no_next_test_is_published_and_audited(tmp_path, night, relplan, servers):
    folder = life_workspace(tmp_path / "line", ["degradation_led"]).root
    set_params(folder, design_studies={})
    assert night(folder)["published"] == "0001"
    page = (folder / "releases/current/report.html").read_text(encoding="utf-8")
    assert "Exponential paths to the threshold" in page
    assert "No next test is planned" in page
    audit = json.loads(relplan("audit", "--json", cwd=folder, script=servers.relplan).stdout)
    assert audit["intact"]
    assert audit["recomputed"]
