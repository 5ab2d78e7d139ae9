"""The steps of a workspace's life, one to a module: files in, an engine call, files out.

`stages` holds those that dvc.yaml runs. The others have side effects, and run around the graph.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.tasks.add_product import add_from_log
    from relplan.tasks.board_example import board_start
    from relplan.tasks.create import (
        Created,
        create_workspace,
        example_start,
        product_name,
        start_from_log,
    )
    from relplan.tasks.dry_run import dry_run_ingest
    from relplan.tasks.ingest import ingest_inbox, withdraw
    from relplan.tasks.publish import NextRelease
else:
    __getattr__, __dir__ = lazy_interface(__name__)
