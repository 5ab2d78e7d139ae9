"""The installed relplan as something that can be installed again, years later.

Its source may be on no server by then, or may never have been committed. So each release commits
a wheel of the files that made it, and the versions of all the libraries that those need.
"""

import base64
import hashlib
import io
import json
import shutil
import subprocess
import zipfile
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from relplan import __version__
from relplan.installation import package_files, source_digest
from relplan.workspace.layout import Workspace
from relplan.workspace.releases import Build
from relplan.workspace.storage import digest_bytes, write_file

REQUIREMENTS = "requirements.txt"


def installed_build() -> Build:
    return Build(
        version=__version__, source=source_digest(), commit=_commit(), libraries=_libraries()
    )


def store_build(workspace: Workspace) -> tuple[Build, dict[str, bytes]]:
    """Write the wheel and its requirements. Gives the build, and those files by their paths."""
    build, folder = installed_build(), workspace.software
    if not workspace.keeps_history:
        return build, {}
    wheel = folder / f"relplan-{__version__}-py3-none-any.whl"
    pins = "".join(f"{name}=={version}\n" for name, version in build.libraries.items())
    files = {wheel: _wheel(), folder / REQUIREMENTS: pins.encode()}
    for older in set(folder.glob("relplan-*.whl")) - {wheel}:
        older.unlink()
    for file, content in files.items():
        write_file(file, content)
    named = {"wheel": workspace.relative(wheel), "wheel_sha256": digest_bytes(files[wheel])}
    return build.model_copy(update=named), {workspace.relative(f): d for f, d in files.items()}


def source_checkout() -> Path | None:
    """The git checkout of relplan that this installation runs from, if it is one."""
    top = package_files()["relplan/__init__.py"].resolve().parents[2]
    return top if (top / ".git").exists() and (top / "src" / "relplan").is_dir() else None


@cache
def _commit() -> str | None:
    checkout = source_checkout()
    if checkout is None:
        origin = json.loads(metadata.distribution("relplan").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    if shutil.which("git") is None:
        return None
    asked = ("status", "--porcelain=v2", "--branch", "--untracked-files", "src", "flows", "tasks")
    command = ["git", "--no-optional-locks", "--git-dir=.git", *asked]
    lines = subprocess.run(command, cwd=checkout, capture_output=True).stdout.splitlines()
    unedited = lines and all(line.startswith(b"#") for line in lines)
    return lines[0].split()[-1].decode() if unedited else None


@cache
def _libraries() -> dict[str, str]:
    """All that relplan requires, directly or not, with the version that is installed."""
    versions: dict[str, str] = {}
    seen, pending = set(), [("relplan", "")]
    while pending:
        name, extra = wanted = pending.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        with suppress(metadata.PackageNotFoundError):
            (versions[name],), requires = _headers(name, "Version"), _headers(name, "Requires-Dist")
            for each in (Requirement(text) for text in requires if extra or "extra ==" not in text):
                if each.marker is None or each.marker.evaluate({"extra": extra}):
                    pending += [(canonicalize_name(each.name), one) for one in ("", *each.extras)]
    return {name: versions[name] for name in sorted(versions) if name != "relplan"}


@cache
def _metadata(name: str) -> list[str]:
    """Python's own parser would spend a second on the descriptions of 150 libraries."""
    found = metadata.distribution(name)
    text = found.read_text("METADATA") or found.read_text("PKG-INFO") or ""
    return text.partition("\n\n")[0].splitlines()


def _headers(name: str, key: str) -> list[str]:
    return [
        line.partition(":")[2].strip() for line in _metadata(name) if line.startswith(f"{key}:")
    ]


@cache
def _wheel() -> bytes:
    """The same files always give the same bytes."""
    info, installed = f"relplan-{__version__}.dist-info", metadata.distribution("relplan")
    copied = [line for line in _metadata("relplan") if line.startswith(("Requires-", "Provides-"))]
    about = {
        "METADATA": ["Metadata-Version: 2.1", "Name: relplan", f"Version: {__version__}", *copied],
        "WHEEL": ["Wheel-Version: 1.0", "Root-Is-Purelib: true", "Tag: py3-none-any"],
        "entry_points.txt": (installed.read_text("entry_points.txt") or "").splitlines(),
        "licenses/LICENSE": (installed.read_text("licenses/LICENSE") or "").splitlines(),
    }
    files = {name: file.read_bytes() for name, file in package_files().items()}
    files |= {f"{info}/{name}": "\n".join([*lines, ""]).encode() for name, lines in about.items()}
    record = [f"{name},sha256={_checksum(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _checksum(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
