"""Tells the sampler all that the searches have learned of where a constraint or a system fails."""

import math

import numpy as np

from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.form import ReliabilityIndex, norm
from relplan.rbdo.model import Model
from relplan.rbdo.problem import USUAL_BETA
from relplan.rbdo.sampling import SamplingJob, SystemSpace

_PRECISION = 0.0005
_BLACK_BOX_PRECISION = 0.002


def constraint_job(
    model: Model, assessment: Assessment, name: str, limit: int, seed: tuple[int, int]
) -> SamplingJob:
    """The job for one constraint."""
    box = model.is_black_box(name)
    return SamplingJob(
        assessment.candidate.constraints_at_design[name].surface.sample,
        assessment.indices[name],
        _directions(assessment, name),
        _regions(assessment, name) if name in assessment.findings else [],
        assessment.ridges.get(name, []),
        model.reach(name),
        _BLACK_BOX_PRECISION if box else _PRECISION,
        limit,
        seed,
        thorough=model.is_given or (name in assessment.at_limit and not box),
    )


def system_job(
    model: Model, assessment: Assessment, limit: int, seed: tuple[int, int]
) -> SamplingJob:
    """The job for the system, which starts from the nearest failures of each cut set."""
    space, at_design = (
        SystemSpace(model, model.cut_sets),
        assessment.candidate.constraints_at_design,
    )
    surfaces = {name: at_design[name].surface for name in space.names}
    tangents = {
        name: [
            assessment.mpps.get(name, at_design[name].mpps[0]),
            *at_design[name].mpps[1:],
            *(assessment.findings[name].mpps if name in assessment.findings else ()),
        ]
        for name in space.names
    }
    points, directions, ridges = [], [], []
    for names in space.cut_sets:
        if len(names) == 1 and (name := names[0]) in assessment.indices:
            points += [u @ space.rows[name] for u in _regions(assessment, name)]
            directions += [u @ space.rows[name] for u in _directions(assessment, name)]
            rows = space.rows[name]
            ridges += [(u @ rows, step @ rows) for u, step in assessment.ridges.get(name, ())]
        else:
            points += space.joint_failures(names, surfaces, tangents)
    points.sort(key=norm)
    index = ReliabilityIndex(math.inf, np.zeros(space.dimension))
    if points:
        index = ReliabilityIndex(norm(points[0]), points[0])
    sampler = space.sampler(surfaces, {name: at_design[name].unit for name in space.names})
    return SamplingJob(
        sampler,
        index,
        directions,
        [u for u in points[1:] if norm(u) < index.beta + 3],
        ridges,
        model.system_target or USUAL_BETA,
        _BLACK_BOX_PRECISION if model.calls_per_point(space.names) else _PRECISION,
        limit,
        seed,
        thorough=model.is_given or not model.system_target,
        with_blame=sampler.with_blame,
    )


def _regions(assessment: Assessment, name: str) -> list[np.ndarray]:
    """A point in each region where a constraint is known to fail."""
    limits = [limit for limit in assessment.limits[name] if limit.beta < math.inf]
    surveyed = assessment.findings[name].regions if name in assessment.findings else []
    return [limit.u * (limit.beta > 0) for limit in limits] + surveyed


def _directions(assessment: Assessment, name: str) -> list[np.ndarray]:
    """Where else failures may lie: at other MPPs, opposite, or mirrored in a convex valley."""
    at_design, u = assessment.candidate.constraints_at_design[name], assessment.indices[name].u
    directions = [*(mpp.u for mpp in at_design.mpps), -u]
    eigenvalues, axes = np.linalg.eigh(at_design.mpps[0].curvature)
    if eigenvalues[-1] * at_design.radius > 0.1 * at_design.unit:
        directions.append(u - 2 * (u @ axes[:, -1]) * axes[:, -1])
    return directions
