import pytest

from relplan import InputError
from relplan.tasks.create import example_start
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from tests.workspaces import contents, set_params


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "params.yaml").write_bytes(example_start().files["params.yaml"])
    return tmp_path


@pytest.mark.parametrize("name", ["run", "status", "audit", "rollback", "diff"])
def test_a_newer_workspace_is_refused_and_left_alone(folder, command, monkeypatch, name):
    monkeypatch.chdir(folder)
    (folder / "dvc.yaml").touch()
    set_params(folder, format=2)
    before = contents(folder)
    assert "newer relplan" in command(name, status=2).err
    assert contents(folder) == before


def test_a_product_overrides_only_what_it_names(folder):
    set_params(folder, products__router={"cut": 0.3}, products__switch=None)
    parameters = read_parameters(Workspace(folder))
    router, switch = map(parameters.plan_settings, ("router", "switch"))
    assert (router.cut, router.clock, switch.cut) == (0.3, "absolute", 0.1)


def test_rates_are_recorded_but_never_reach_the_plan(folder):
    before = read_parameters(Workspace(folder)).plan_settings("router")
    set_params(folder, plan__cost_per_hour=40, products__router={"units_per_day": 9})
    parameters = read_parameters(Workspace(folder))
    assert parameters.plan_settings("router") == before
    assert {"cost_per_hour": 40, "units_per_day": 9}.items() <= parameters.of("router").items()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"format": 2}, "newer relplan"),
        ({"plan__cut": 20}, "plan.cut"),
        ({"plan__cutt": 0.2}, "cutt"),
        ({"products": {"a; touch b": {}}}, "ASCII letters"),
        ({"products__Pump": {}}, "two products or studies"),
        ({"mappings": {"rooter": {}}}, "one of router, pump, measurements"),
        ({"life_studies": {}}, "not among the life_studies"),
        ({"operation__time_zone": "Mars"}, "Europe/Oslo"),
        ({"operation__webhook": "ftp-server"}, "operation.webhook"),
    ],
)
def test_a_mistake_is_named(folder, change, said):
    set_params(folder, **change)
    with pytest.raises(InputError, match=rf"(?s)params\.yaml.*{said}"):
        read_parameters(Workspace(folder))


@pytest.mark.parametrize("value", ["ftp://line:secret@host/secret", "[https://host/secret"])
def test_a_bad_webhook_is_not_shown(folder, value):
    params = folder / "params.yaml"
    params.write_text(params.read_text().replace("webhook: null", f"webhook: {value}"))
    with pytest.raises(InputError, match=r"params\.yaml") as raised:
        read_parameters(Workspace(folder))
    assert "secret" not in str(raised.value)
