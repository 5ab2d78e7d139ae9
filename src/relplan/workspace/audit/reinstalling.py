"""How the software that made a release differs from this one, and how to install it again."""

import shlex

from relplan.wording import list_some
from relplan.workspace.layout import Workspace
from relplan.workspace.pipeline import (
    REQUIREMENTS,
    installed_build,
    installed_software,
    source_checkout,
    this_platform,
)
from relplan.workspace.releases import Manifest, tag_of
from relplan.workspace.storage import digest_value

_COMMITS_OF_FORMAT_1 = {
    "26b61a2cfc3feb29": "75f884e34f5be842cb257fee6ebcd6ce15a2ade6",
    "0611911deda08fc7": "790b698e67c903a6fa4c773c8334f1891754902c",
    "97f2b0c3873c85e8": "093f99b6b60df277abdbd771a813291a28f781b0",
}
"""Format 1 names no build. These are the released ones, by the hash of their fingerprints."""

SOURCE_VARIABLE = "RELPLAN_SOURCE"


def software_differences(manifest: Manifest) -> list[str]:
    """A sentence on each way in which this installation is not the one that made the release."""
    software, build = installed_software(), installed_build()
    here, then, version = build.libraries, _libraries(manifest), _version(manifest)
    notes = []
    if version != build.version:
        notes.append(f"It was made with relplan {version}, and this is {build.version}.")
    elif software.code != manifest.software.code or (
        manifest.build and manifest.build.source != build.source
    ):
        notes.append(f"It was made with another build of relplan {version}.")
    if pins := [f"{name}=={then[name]}" for name in then if here.get(name) != then[name]]:
        notes.append(f"It was made with other versions of libraries: {list_some(pins, 12)}.")
    if manifest.platform != this_platform():
        notes.append(f"It was made on {manifest.platform}, and this is {this_platform()}.")
    return notes


def commands_to_reinstall(workspace: Workspace, manifest: Manifest) -> tuple[str, ...]:
    """Shell commands, for the workspace's top folder, that audit with the recorded software."""
    build, release = manifest.build, manifest.release
    folder = f"{workspace.relative(workspace.state)}/audit-{release}"
    venv = [f"python{manifest.platform.rpartition(' ')[2]}", "-m", "venv", f"{folder}/venv"]
    install = [f"{folder}/venv/bin/pip", "install"]
    start = [shlex.join(["rm", "-rf", folder]), shlex.join(["mkdir", "-p", folder])]
    if build and build.wheel:
        stored = f"{tag_of(release)}:{workspace.relative(workspace.software)}"
        fetch = f"{shlex.join(['git', 'archive', stored])} | {shlex.join(['tar', '-xC', folder])}"
        steps = [
            venv,
            [*install, "--no-deps", f"{folder}/{build.wheel.rpartition('/')[2]}"],
            [*install, "--no-deps", "-r", f"{folder}/{REQUIREMENTS}"],
        ]
    elif commit := _commit(manifest):
        source, checkout = f"{folder}/source", source_checkout()
        origin = shlex.quote(str(checkout)) if checkout else f'"${SOURCE_VARIABLE}"'
        fetch = f"git clone --quiet --no-checkout {origin} {shlex.quote(source)}"
        pins = [f"{n}=={v}" for n, v in manifest.software.versions.items() if n != "relplan"]
        steps = [
            ["git", "-C", source, "checkout", "--quiet", commit],
            venv,
            [*install, "-c", f"{source}/constraints.txt", source],
            [*install, *pins],
        ]
    else:
        return ()
    steps.append([f"{folder}/venv/bin/relplan", "audit", release])
    return (*start, fetch, *map(shlex.join, steps))


def _version(manifest: Manifest) -> str:
    return manifest.software.versions["relplan"]


def _libraries(manifest: Manifest) -> dict[str, str]:
    recorded = manifest.software.versions | (manifest.build.libraries if manifest.build else {})
    return {name: version for name, version in recorded.items() if name != "relplan"}


def _commit(manifest: Manifest) -> str | None:
    if manifest.build:
        return manifest.build.commit
    return _COMMITS_OF_FORMAT_1.get(digest_value(manifest.software.code)[:16])
