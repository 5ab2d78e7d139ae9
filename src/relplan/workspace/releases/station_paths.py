"""Where stations find their plan. A path that a product has had stays, whatever is added."""

import sys

from relplan.records.ledger import summarise_ledger
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters
from relplan.workspace.releases.manifest import MANIFEST, StationPaths, read_manifest, release_ids


def find_station_paths(workspace: Workspace, parameters: Parameters) -> StationPaths:
    """The paths of the next release."""
    before, products = _so_far(workspace), list(parameters.products)
    first = products[0] if len(products) == 1 else before.first_product
    return StationPaths(first_product=first, folders=before.folders or len(products) > 1)


def _so_far(workspace: Workspace) -> StationPaths:
    releases, folders = release_ids(workspace), False
    if not releases:
        return StationPaths(first_product=_first_delivered(workspace))
    for release in reversed(releases):
        if not (workspace.releases / release / MANIFEST).exists():  # It has not been pulled.
            continue
        manifest = read_manifest(workspace.releases / release)
        if paths := manifest.station_paths:
            return paths.model_copy(update={"folders": paths.folders or folders})
        # In format 1, a product lay at the top for as long as it was the only one.
        products = [name for name, part in manifest.parts.items() if part.kind == "product"]
        if len(products) == 1:
            return StationPaths(first_product=products[0], folders=folders)
        folders = folders or len(products) > 1
    return StationPaths(folders=folders)


def _first_delivered(workspace: Workspace) -> str | None:
    """The product that has taken results from outside a folder of its own."""
    files = summarise_ledger(workspace.ledger, limit=sys.maxsize).deliveries
    owners = (f.product for f in files if f.product and not f.name.startswith(f"{f.product}/"))
    return next(owners, None)
