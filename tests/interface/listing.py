"""Lists all that users' programs can rely on, one fact to a line.

To record the interface of a release: `python -m tests.interface.listing > tests/interface/X.txt`.
"""

import dataclasses
import enum
import importlib
import inspect
import typing
from importlib import metadata

import typer
from pydantic import BaseModel
from ruamel.yaml import YAML

from relplan.alt import Fit, LifeTestPlan, StudyFit
from relplan.cli.main import _build_app
from relplan.flows.nightly import RunOutcome
from relplan.rbdo import DesignResult
from relplan.records.checking import Check
from relplan.records.ledger.retraction import Retraction
from relplan.station import pytest_plugin
from relplan.tasks.create import Created, example_start
from relplan.testplan import Explanation, Plan, Sequence
from relplan.testplan.backtest import Backtest, CutCurve
from relplan.workspace.audit.checks import Audit
from relplan.workspace.parameters import Parameters
from relplan.workspace.releases.changes import Changes
from relplan.workspace.releases.manifest import Manifest
from relplan.workspace.status import Status

PUBLIC_MODULES = (
    "relplan",
    "relplan.alt",
    "relplan.rbdo",
    "relplan.station",
    "relplan.testplan",
    "relplan.testplan.backtest",
)
DOCUMENTS = {
    "alt-fit": Fit,
    "alt-plan": LifeTestPlan,
    "audit": Audit,
    "backtest": Backtest,
    "backtest.json": CutCurve,
    "check": Check,
    "diff": Changes,
    "explain": Explanation,
    "fit.json": StudyFit,
    "init": Created,
    "manifest.json": Manifest,
    "params.yaml": Parameters,
    "plan": Plan,
    "rbdo": DesignResult,
    "retract": Retraction,
    "run": RunOutcome,
    "sequence": Sequence,
    "status": Status,
}


def public_objects():
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def public_members(kind):
    """The methods and properties that relplan itself defines on a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("relplan")]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))}
    return {name: inspect.getattr_static(kind, name) for name in sorted(names)}


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        default = "required" if each.default is each.empty else f"default {each.default!r}"
        yield f"argument {name} {each.name}: {where}, {default}"


def keys(model, path=""):
    """Every key of a model, those of the models within it too."""
    for name, field in model.model_fields.items():
        key = path + (field.serialization_alias or name)
        yield key
        for inner in dict.fromkeys(models_in(field.annotation)):
            yield from keys(inner, f"{key}.")


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in typing.get_args(annotation):
        yield from models_in(part)


def python_api():
    for name, thing in public_objects():
        yield f"name {name}"
        if inspect.isfunction(thing):
            yield from arguments(name, thing)
        if not isinstance(thing, type):
            continue
        if issubclass(thing, BaseModel):
            thing.model_rebuild()
            yield from (f"field {name} {key}" for key in keys(thing))
            for key, field in thing.model_fields.items():
                if field.is_required():
                    yield f"argument {name} {key}: by keyword, required"
                elif field.default_factory is None:
                    yield f"argument {name} {key}: by keyword, default {field.default!r}"
        elif issubclass(thing, Exception):
            yield f"error {name}: exit status {thing.exit_status}"
        elif dataclasses.is_dataclass(thing) or "__init__" in vars(thing):
            yield from arguments(name, thing)
        for member, value in public_members(thing).items():
            yield f"name {name}.{member}"
            if inspect.isfunction(value):
                yield from arguments(f"{name}.{member}", value)


def choices_in(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    if isinstance(annotation, enum.EnumType):
        return [member.value for member in annotation]
    return [choice for part in typing.get_args(annotation) for choice in choices_in(part)]


def command_line(command, name):
    yield f"command {name}"
    positional = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        many = ", repeatable" if each.multiple else ""
        default = "required" if each.required else f"default {each.default!r}"
        spellings = (
            [f"#{positional.index(each)}"]
            if each in positional
            else [*each.opts, *each.secondary_opts]
        )
        for flag in spellings:
            yield f"flag {name} {flag}: {default}{many}"
            for choice in choices_in(typing.get_type_hints(command.callback)[each.name]):
                yield f"choice {name} {flag} {choice}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_line(inner, f"{name} {word}")


def pytest_options():
    options = []

    class Parser:
        def getgroup(self, *names):
            return self

        def addoption(self, *flags, **settings):
            options.extend(flags)

    pytest_plugin.pytest_addoption(Parser())
    return [f"pytest {flag}" for flag in options]


def stages():
    for name, stage in YAML(typ="safe").load(example_start().files["dvc.yaml"])["stages"].items():
        stage = stage.get("do", stage)
        yield f"stage {name} runs {stage['cmd']}"
        yield from (f"stage {name} writes {path}" for path in stage["outs"])


def interface():
    for model in DOCUMENTS.values():
        model.model_rebuild()
    entry_points = metadata.distribution("relplan").entry_points
    return {
        *python_api(),
        *command_line(typer.main.get_command(_build_app([])), "relplan"),
        *(f"key {name} {key}" for name, model in DOCUMENTS.items() for key in keys(model)),
        *pytest_options(),
        *(f"entry point {each.group} {each.name} {each.value}" for each in entry_points),
        *stages(),
    }


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
