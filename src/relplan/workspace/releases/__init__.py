"""Releases: their manifests, publishing, which one is in force, and what changed between two."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.releases.alarms import describe_alarms, plans_of
    from relplan.workspace.releases.in_force import InForce, read_in_force
    from relplan.workspace.releases.manifest import (
        MANIFEST,
        RELEASE_FORMAT,
        Build,
        Manifest,
        Part,
        Software,
        StationPaths,
        find_release,
        read_manifest,
        tag_of,
    )
else:
    __getattr__, __dir__ = lazy_interface(__name__)
