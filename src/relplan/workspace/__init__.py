"""A workspace on disk: its layout, parameters and lock.

`versioning` drives git and DVC, `pipeline` runs the stages, `releases` publishes them and says
which is in force, `audit` recomputes one, and `upgrade` migrates what an earlier relplan made.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.audit.checks import Audit, audit_release
    from relplan.workspace.evidence.exposure import Exposure, find_exposure
    from relplan.workspace.evidence.reducing import product_log
    from relplan.workspace.ingest_settings import describe_life_studies, describe_product
    from relplan.workspace.layout import PartKind, Workspace
    from relplan.workspace.ledger_check import require_whole_ledger
    from relplan.workspace.lock import locked
    from relplan.workspace.parameters import (
        MEASUREMENTS,
        RESERVED_NAMES,
        Operation,
        Parameters,
        WebhookFormat,
        read_parameters,
    )
    from relplan.workspace.params_for_dvc import make_params_plain
    from relplan.workspace.pipeline.baseline import (
        PendingRelease,
        baseline_texts,
        lay_out_parts,
        make_baseline_folders,
        previous_folder,
        read_pending_release,
        read_previous,
        take_plan,
        take_release,
    )
    from relplan.workspace.pipeline.build import store_build
    from relplan.workspace.pipeline.input_snapshot import Snapshot, all_user_files, part_digest
    from relplan.workspace.pipeline.last_run import RunFailure, read_last_run, update_last_run
    from relplan.workspace.pipeline.software import (
        ENGINES,
        fingerprint,
        installed_software,
        this_platform,
    )
    from relplan.workspace.pipeline.stages import LAST_STAGE, InputsChanged, LineWriter, Pipeline
    from relplan.workspace.processes import NO_TELEMETRY, end_children, python_module, start_child
    from relplan.workspace.releases.alarms import describe_alarms, holes_of
    from relplan.workspace.releases.changes import (
        Changes,
        compare_releases,
        mark_of,
        needs_approval,
    )
    from relplan.workspace.releases.contents import (
        read_contents,
        read_release,
        result_summaries,
        result_warnings,
    )
    from relplan.workspace.releases.export import export_release
    from relplan.workspace.releases.in_force import InForce, read_in_force
    from relplan.workspace.releases.manifest import (
        Build,
        Manifest,
        Part,
        Provenance,
        find_release,
        read_intact,
        read_manifest,
        release_ids,
        tag_of,
    )
    from relplan.workspace.releases.publishing import finish_publishing, publish_release
    from relplan.workspace.releases.queries import changes_between, plan_with_test
    from relplan.workspace.releases.release_control import (
        after_publishing,
        approve,
        lift_hold,
        roll_back,
    )
    from relplan.workspace.releases.remote import push_to_remote
    from relplan.workspace.releases.station_paths import find_station_paths
    from relplan.workspace.status import Status, read_status
    from relplan.workspace.storage import (
        differences,
        digest_bytes,
        digest_files,
        digest_value,
        files_under,
        read_stored,
        write_file,
    )
    from relplan.workspace.upgrade.migration import migrate
    from relplan.workspace.upgrade.templates import new_workspace_files
    from relplan.workspace.versioning.dvc_repo import open_repo, track
    from relplan.workspace.versioning.git import Git
    from relplan.workspace.yaml_edits import Edit, EditError, edit_yaml, load_yaml
else:
    __getattr__, __dir__ = lazy_interface(__name__)
