"""A fault is injected at each file operation and git call of publishing, one after another."""

import errno
import shutil
from itertools import count
from pathlib import Path

import pytest

from relplan.tasks.publish import NextRelease
from relplan.workspace.layout import Workspace
from relplan.workspace.releases import publishing
from relplan.workspace.releases.manifest import read_intact, read_manifest
from relplan.workspace.storage import differences
from relplan.workspace.versioning.git import Git
from tests.workspaces import current, set_params, tool

WRITES = ("update-index", "commit-tree", "update-ref", "tag")


def publish_if_new(workspace):
    publishing.finish_publishing(workspace)
    release = NextRelease(workspace)
    if release.announce({}):
        release.publish()


def fail_at(patch, step):
    """The disk fills up at the step-th change."""
    steps = count()

    def faulty(function, counts=lambda *arguments: True):
        def call(*arguments, **options):
            if counts(*arguments) and next(steps) == step:
                raise OSError(errno.ENOSPC, "No space left on device")
            return function(*arguments, **options)

        return call

    outside_baseline = lambda path, *_: "baseline" not in path.parts  # noqa: E731
    patch.setattr(Path, "replace", faulty(Path.replace, outside_baseline))
    patch.setattr(
        Path, "unlink", faulty(Path.unlink, lambda path: path.name == ".publishing.draft")
    )
    patch.setattr(publishing, "track", faulty(publishing.track))
    patch.setattr(Git, "run", faulty(Git.run, lambda _, *words: words[0] in WRITES))


def test_a_fault_at_any_step_leaves_a_whole_release_and_the_next_run_finishes(published, tmp_path):
    set_params(published, plan__seed=5)
    for step in count():
        folder = shutil.copytree(published, tmp_path / str(step), symlinks=True)
        workspace = Workspace(folder)
        with pytest.MonkeyPatch.context() as patch:
            fail_at(patch, step)
            try:
                publish_if_new(workspace)
                break
            except OSError:
                pass
        assert not differences(read_manifest(workspace.current).outputs, workspace.current)

        shutil.rmtree(workspace.state)  # The manual calls it disposable.
        publish_if_new(workspace)
        assert current(folder, "manifest.json")["release"] == "0002", step
        read_intact(workspace, "0002")
        assert tool(folder, "git", "tag").split() == ["release-0001", "release-0002"]
        assert tool(folder, "git", "log", "--format=%s").count("Release 0002") == 1
        assert tool(folder, "git", "status", "--porcelain") == "", step
    assert step > 12
