"""params.yaml, read into typed settings."""

import os
import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.rbdo import DesignSettings
from relplan.records import Mapping, Source, read_yaml, validate_document
from relplan.report import Rates
from relplan.testplan import PlanSettings
from relplan.wording import without_passwords
from relplan.workspace.layout import PartKind, Workspace
from relplan.workspace.storage import FORMAT, refuse_newer

MEASUREMENTS = "measurements"
RESERVED_NAMES = ("studies", MEASUREMENTS)


def _check_name(name: str) -> str:
    """Names become folders and words of a stage's command, so they hold nothing a shell reads."""
    plain = name.replace("_", "").replace("-", "")
    if not (name[:1].isalpha() and plain.isalnum() and name.isascii() and len(name) <= 64):
        raise ValueError("a name is a letter, then up to 63 ASCII letters, digits, '-' and '_'")
    if name in RESERVED_NAMES:
        raise ValueError(f"relplan keeps the name {name!r} for itself; choose another")
    return name


def _check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("give a time zone such as UTC or Europe/Oslo") from None
    return name


WebhookFormat = Literal["auto", "json", "teams", "google_chat"]
Name = Annotated[str, AfterValidator(_check_name)]
_BLANK_IS_EMPTY = BeforeValidator(lambda value: {} if value is None else value)


class ProductSettings(Rates, PlanSettings):
    """The rates lie among the plan's settings, so that each product can have its own."""


class LifeStudySettings(Frozen):
    """A life study's file holds all its settings."""


class Binding(Frozen):
    """Where a random parameter's distribution comes from."""

    measurements: str | None = None
    life_study: str | None = None
    quantity: str = "life"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.measurements is None) == (self.life_study is None):
            raise ValueError("give either `measurements: QUANTITY` or `life_study: NAME`")
        return self


class DesignStudySettings(DesignSettings):
    bind: dict[str, Binding] = Field(default_factory=dict)

    @property
    def design(self) -> DesignSettings:
        return DesignSettings(**{key: getattr(self, key) for key in DesignSettings.model_fields})


class Operation(Frozen):
    """How relplan runs. Nothing here changes a result."""

    schedule: str = "0 2 * * *"
    time_zone: Annotated[str, AfterValidator(_check_zone)] = "UTC"
    audit_schedule: str | None = None
    host: str = "127.0.0.1"
    port: int = Field(default=4200, ge=0, le=65535)
    webhook: str | None = Field(default=None, pattern=r"^https?://[!-~]+$")
    webhook_format: WebhookFormat = "auto"
    quiet_nights: int | None = Field(default=None, ge=1)
    approval_above: float | None = Field(default=None, ge=0, le=1)
    export: str | None = Field(default=None, min_length=1, pattern=r"^[^\x00]*$")
    keep_runs_days: int | None = Field(default=90, ge=1, le=36_500)
    workers: int | None = Field(default=None, ge=1)
    cluster: str | None = None

    @property
    def cluster_address(self) -> str | None:
        """RELPLAN_CLUSTER comes first, so that an auditor can recompute without the cluster."""
        return os.environ.get("RELPLAN_CLUSTER", self.cluster) or None

    @property
    def webhook_address(self) -> str | None:
        """RELPLAN_WEBHOOK comes first, so that a secret can stay out of git."""
        return os.environ.get("RELPLAN_WEBHOOK", self.webhook) or None


class Parameters(Frozen):
    format: int = Field(ge=1, le=FORMAT)
    plan: ProductSettings
    products: dict[Name, Annotated[ProductSettings, _BLANK_IS_EMPTY]]
    life_studies: dict[Name, Annotated[LifeStudySettings, _BLANK_IS_EMPTY]]
    design_studies: dict[Name, Annotated[DesignStudySettings, _BLANK_IS_EMPTY]]
    mappings: Annotated[dict[str, Mapping], _BLANK_IS_EMPTY] = Field(default_factory=dict)
    """Apart from the products: no stage reads them, and DVC can't hash keys such as 1 beside NG."""
    sources: Annotated[dict[Name, Source], _BLANK_IS_EMPTY] = Field(default_factory=dict)
    """No stage reads them either: their rows are in the ledger."""
    operation: Annotated[Operation, _BLANK_IS_EMPTY] = Field(default_factory=Operation)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [
            name.lower() for name in (*self.products, *self.life_studies, *self.design_studies)
        ]
        if not names:
            raise ValueError("name at least one product or study")
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"{twice[0]!r} names two products or studies; rename one")
        readers = (*self.products, *self.life_studies, MEASUREMENTS)
        for name in self.mappings:
            if name not in readers:
                raise ValueError(f"mappings.{name}: a mapping is for one of {', '.join(readers)}")
        for name, source in self.sources.items():
            if source.product not in (None, *self.products):
                raise ValueError(
                    f"sources.{name}.product: {source.product!r} is not among the products "
                    f"({', '.join(self.products) or 'none'})"
                )
        for name, study in self.design_studies.items():
            for parameter, binding in study.bind.items():
                if binding.life_study and binding.life_study not in self.life_studies:
                    raise ValueError(
                        f"design_studies.{name}.bind.{parameter}: {binding.life_study!r} is not "
                        f"among the life_studies ({', '.join(self.life_studies) or 'none'})"
                    )
        return self

    @property
    def parts(self) -> dict[str, PartKind]:
        """Every product and study."""
        groups: dict[PartKind, Any] = {
            "product": self.products,
            "life_study": self.life_studies,
            "design_study": self.design_studies,
        }
        return {name: kind for kind, group in groups.items() for name in group}

    def _product(self, product: str) -> ProductSettings:
        own = self.products[product]
        return self.plan.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})

    def plan_settings(self, product: str) -> PlanSettings:
        """Without the rates, which must never change a plan."""
        settings = self._product(product)
        return PlanSettings(**{key: getattr(settings, key) for key in PlanSettings.model_fields})

    def of(self, part: str) -> dict[str, Any]:
        """The settings that decide a part's results."""
        if part in self.products:
            return self._product(part).model_dump(mode="json")
        if part in self.design_studies:
            return self.design_studies[part].model_dump(mode="json", exclude_none=True)
        return {}

    @property
    def deciding(self) -> dict[str, dict[str, Any]]:
        """What a manifest records: each part's settings, with the defaults filled in."""
        return {part: self.of(part) for part in self.parts}


def default_settings(kind: PartKind) -> dict[str, Any]:
    """What `Parameters.of` gives for a part of which params.yaml says nothing."""
    if kind == "design_study":
        return DesignStudySettings().model_dump(mode="json", exclude_none=True)
    return PlanSettings().model_dump(mode="json") if kind == "product" else {}


def read_parameters(workspace: Workspace) -> Parameters:
    try:
        return _read(workspace)
    except InputError as error:
        # A message quotes the bad value or line, and a webhook's whole address is a secret.
        message = re.sub(r"(webhook: ?)'?[^\n]*?(?= isn't)", r"\1its address", str(error))
        raise InputError(without_passwords(message)) from None


def _read(workspace: Workspace) -> Parameters:
    document = read_yaml(workspace.params)
    refuse_newer("params.yaml", document)
    try:
        workspace.params.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        raise InputError("params.yaml: DVC reads only UTF-8. Save the file as UTF-8.") from None
    return validate_document(document, Parameters, "params.yaml")
