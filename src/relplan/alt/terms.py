"""The terms of a life model, one for each stress, and the models that go by a name."""

from dataclasses import dataclass
from typing import NamedTuple

from relplan.alt.relations import RELATIONS


class NamedConstant(NamedTuple):
    """A model's constant: `sign` times the coefficient of a stress under a relation."""

    stress: str
    relation: str
    name: str
    sign: int
    meaning: str


_ENERGY = "activation energy, eV"
_SWING = NamedConstant("delta_t", "power", "n", -1, "exponent of the temperature swing")

MODELS = {
    "peck": (
        NamedConstant("temperature_c", "arrhenius", "Ea", 1, _ENERGY),
        NamedConstant("humidity_pct", "power", "n", -1, "exponent of humidity"),
    ),
    "coffin-manson": (_SWING,),
    "norris-landzberg": (
        _SWING,
        NamedConstant("cycles_per_day", "power", "m", 1, "exponent of the cycling frequency"),
        NamedConstant("t_max_c", "arrhenius", "Ea", 1, _ENERGY),
    ),
}

_SHORT_NAMES = {"humidity_pct": "humidity", "cycles_per_day": "frequency"}


@dataclass(frozen=True)
class Term:
    """One stress under its relation.

    Attributes:
        sign: The sign that its coefficient is expected to have.
        names: What a prior or a fixed value may call it, each with the sign that turns such a
            value into the coefficient.
        constant: Its constant in the named model, if there is one.
    """

    stress: str
    relation: str
    coefficient: str
    sign: int
    names: dict[str, int]
    constant: NamedConstant | None


def terms_of(relations: dict[str, str], model: str | None = None) -> tuple[Term, ...]:
    """The terms for these relations, which are given by their stresses."""
    constants = {(each.stress, each.relation): each for each in MODELS.get(model or "", ())}
    terms = []
    for stress, name in relations.items():
        relation, constant = RELATIONS[name], constants.get((stress, name))
        coefficient = relation.coefficient.replace(
            relation.stress, _SHORT_NAMES.get(stress, stress)
        )
        names = {coefficient: 1}
        if relation.stress == "temperature_c":
            names |= {"Ea": 1, "activation_energy": 1}
        if constant:
            names[constant.name] = constant.sign
        if len(relations) == 1:
            names["slope"] = 1
        # A faster cycle leaves less time for creep, so a joint lasts for more of them.
        sign = relation.slope_sign * (-1 if stress == "cycles_per_day" else 1)
        terms.append(Term(stress, name, coefficient, sign, names, constant))
    return tuple(terms)
