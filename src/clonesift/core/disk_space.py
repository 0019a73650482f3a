"""Telling a full disk from other failures.

htslib, NumPy and other programs often report a failed write without its cause, or fail only later, on the
file that was cut short. So after a failure the folder itself is asked whether it has room.
"""

import errno
import os
import resource
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from clonesift.core.errors import InputError

# What has run out, and the remedy.
_SHORTAGES = {
    errno.ENOSPC: ("the disk is full", "Free some space"),
    errno.EDQUOT: ("the disk quota is full", "Free some space"),
    errno.EFBIG: ("the space that one file may take is full", "Raise the limit of `ulimit -f`"),
}
_OTHER_DISK = "write to another disk"
_TRIAL_BYTES = 1 << 16  # One BGZF block. A disk that has just refused a write has less room than this.


class DiskFullError(OSError):
    """A write failed for lack of room. The message says where, and what to do."""

    def __init__(self, number: int, what: str, alternative: str = _OTHER_DISK) -> None:
        problem, remedy = _SHORTAGES[number]
        cause = f"{problem} ({os.strerror(number)})"
        super().__init__(number, f"{what} cannot be written, as {cause}. {remedy}, or {alternative}")
        self.number, self.what, self.alternative = number, what, alternative

    def __str__(self) -> str:
        return str(self.strerror)

    def __reduce__(self) -> tuple[type, tuple[int, str, str]]:
        return type(self), (self.number, self.what, self.alternative)


def shortage_in(error: BaseException | None) -> int | None:
    """Return the error number of a full disk or quota, if `error` or an error that led to it names one."""
    while error:
        for number in _SHORTAGES:
            if getattr(error, "errno", None) == number or os.strerror(number) in str(error):
                return number
        error = error.__cause__ or error.__context__
    return None


def shortage_at(folder: Path) -> int | None:
    """Return the error number of a full disk or quota, if a trial finds no more room in `folder`."""
    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    trial_bytes = _TRIAL_BYTES
    if limit != resource.RLIM_INFINITY:
        with suppress(OSError):
            if not limit or any(file.lstat().st_size == limit for file in folder.rglob("*")):
                return errno.EFBIG
        trial_bytes = min(trial_bytes, limit)
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(os.urandom(trial_bytes))  # Zeros would take no room on a disk that compresses.
    except OSError as error:
        return shortage_in(error)
    return None


@contextmanager
def watching_space(folder: Path, what: str, alternative: str = _OTHER_DISK) -> Iterator[None]:
    """Turn a failure of the block into a DiskFullError if `folder` is full.

    `what` names the thing that is written, and `alternative` says how to put it elsewhere.
    """
    try:
        yield
    except DiskFullError as error:
        if error.what.startswith(f"{folder}/"):  # A file in a scratch folder, whose name would tell nothing.
            raise DiskFullError(error.number, what, alternative) from error
        raise
    except BrokenPipeError:
        raise
    except Exception as error:
        # An InputError that no library's error led to is our own finding about the input, and stands.
        is_own_finding = isinstance(error, InputError) and not error.__cause__
        if not is_own_finding and (number := shortage_at(folder)):
            raise DiskFullError(number, what, alternative) from error
        raise
