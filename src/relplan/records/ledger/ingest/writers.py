"""Whether a program has a file open for writing."""

import fcntl
import os
import signal
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import psutil

_LOCAL = {"bcachefs", "btrfs", "ext2", "ext3", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs"}
_NFS_EXPORTS = Path("/proc/fs/nfsd/exports")


class Writers:
    """What the system tells of writers. It may hide those of other accounts and other machines."""

    def has_one(self, path: Path) -> bool | None:
        """None if it can't be known."""
        by_lease = self._by_lease(path)
        if by_lease is None and str(path) in self._visible:
            return True
        # Version 3 of NFS writes to this machine's files without holding them open.
        return None if by_lease is False and self._serves_nfs else by_lease

    def _by_lease(self, path: Path) -> bool | None:
        """Linux grants a file's owner a read lease only while nobody has it open for writing."""
        if not hasattr(fcntl, "F_SETLEASE"):
            return None
        with suppress(OSError), path.open("rb") as file:
            if os.fstat(file.fileno()).st_dev in self._local_disks:
                # A writer that comes meanwhile signals us, and the usual signal would be fatal.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                try:
                    fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
                except BlockingIOError:
                    return True
                return False
        return None

    @cached_property
    def _local_disks(self) -> set[int]:
        devices = set()
        for mount in psutil.disk_partitions(all=True):
            with suppress(OSError):
                if mount.fstype in _LOCAL:
                    devices.add(Path(mount.mountpoint).stat().st_dev)
        return devices

    @cached_property
    def _serves_nfs(self) -> bool:
        with suppress(OSError):
            return any(line.startswith("/") for line in _NFS_EXPORTS.read_text().splitlines())
        return False

    @cached_property
    def _visible(self) -> set[str]:
        """The files that a visible process holds open; for writing, where the system tells."""
        paths = set()
        for process in psutil.process_iter():
            try:
                paths |= {f.path for f in process.open_files() if getattr(f, "mode", "w") != "r"}
            except (psutil.Error, OSError, KeyError):
                continue  # It has ended, or is another user's.
        return paths
