"""The files that desktops, file servers and editors leave in any folder that they show."""

import re
from fnmatch import translate

CLUTTER = (
    ".DS_Store",
    "._*",
    ".AppleDouble",
    ".localized",
    "Icon[^!-~]",
    "__MACOSX",
    "[Tt]humbs.db",
    "ehthumbs.db",
    "[Dd]esktop.ini",
    "*:Zone.Identifier",
    ".directory",
    "@eaDir",
    ".nfs[0-9a-f]*",
    ".fuse_hidden*",
    "~$*",
    ".~lock.*",
    ".*.sw[a-p]",
    "*~",
)
"""As `.gitignore` and `.dvcignore` take them."""

_NAME = re.compile("|".join(translate(pattern.replace("[^", "[!")) for pattern in CLUTTER))


def is_clutter(path: str) -> bool:
    """Whether a relative path is such a file, or lies in such a folder."""
    return any(map(_NAME.match, path.split("/")))
