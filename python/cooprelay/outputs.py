# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an output goes, and how it gets there without harm to anything else.

A name is either a file's or a stream's. A stream is a pipe, a device, or a file that is already
open, such as /dev/stdout. It is written where it stands, and never replaced. A file either appears
whole or not at all, or it grows in such a way that a kill leaves all that was written.
"""

import fcntl
import filecmp
import hashlib
import itertools
import os
import secrets
import select
import shutil
import stat
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import InputError, JobError, OutputError, notify
from .files import descriptor_of

LONGEST_NAME_BYTES = 255


def is_stream(path: Path) -> bool:
    if descriptor_of(path) is not None:
        return True
    return os.path.exists(path) and not (path.is_file() or path.is_dir())


def beside(path: Path, ending: str, start: str = "") -> Path:
    """`path` with more to its name. A name that has no room for that is cut, and stays unique."""
    name, room = os.fsencode(path.name), LONGEST_NAME_BYTES - len(os.fsencode(start + ending))
    if len(name) > room:
        digest = hashlib.sha256(name).hexdigest()[:8]
        name = f"{name[: room - 9].decode(errors='ignore')}-{digest}".encode()
    return path.with_name(start + os.fsdecode(name) + ending)


def require_writable(name: str, path: Path, new: bool = False) -> None:
    """Refuse now what would otherwise fail after the work is done."""
    try:
        rule = _broken_rule(path)
    except (OSError, ValueError) as error:
        rule = f"a name that the system takes ({getattr(error, 'strerror', error)})"
    if rule:
        raise InputError(f"{name} must be {rule}, got '{path}'")
    if new and path.exists() and not is_stream(path):
        raise InputError(f"{name} must be a new name, but '{path}' exists")


def require_file(name: str, path: Path, new: bool = False) -> None:
    """For an output that is read again, or that has others beside it."""
    require_writable(name, path, new)
    if is_stream(path):
        raise InputError(f"{name} must be a regular file, got '{path}'")


def _broken_rule(path: Path) -> str:
    if (descriptor := descriptor_of(path)) is not None:
        is_input = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
        return "open for writing" * is_input
    with suppress(FileNotFoundError, NotADirectoryError):
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode) or stat.S_ISSOCK(mode):
            return "a regular file, a pipe or a device"
        if not os.access(path, os.W_OK):
            return "writable"
        if not stat.S_ISREG(mode):
            return ""
    folder = path.resolve().parent
    if not folder.is_dir():
        return "in a folder that exists"
    return "" if os.access(folder, os.W_OK) else "writable"


def is_same_file(one: Path, other: Path) -> bool:
    """Devices and pipes do not count, since several outputs may share one."""
    if os.path.exists(one) and os.path.exists(other):
        return one.is_file() and one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(error.errno, error.strerror, path) from None


class Sink:
    """An open output. It has no buffer, so what it has taken outlasts a kill."""

    def __init__(self, path: Path, flags: int = os.O_APPEND, shown_as: Path | None = None) -> None:
        self.path = shown_as or path
        with _blaming(self.path):
            shared = descriptor_of(path)
            flags |= os.O_WRONLY | os.O_CREAT
            self.descriptor = os.open(path, flags, 0o666) if shared is None else os.dup(shared)

    def write(self, content: bytes) -> None:
        left = memoryview(content)
        with _blaming(self.path):
            while left:
                try:
                    left = left[os.write(self.descriptor, left) :]
                except BlockingIOError:  # another program has set a shared pipe not to wait
                    select.select([], [self.descriptor], [])

    def write_at(self, offset: int, content: bytes) -> None:
        os.lseek(self.descriptor, offset, os.SEEK_SET)
        self.write(content)

    def sync(self) -> None:
        """Some file systems report a full disk only now."""
        with _blaming(self.path):
            os.fsync(self.descriptor)

    def __enter__(self) -> "Sink":
        return self

    def __exit__(self, *_: object) -> None:
        with _blaming(self.path):
            os.close(self.descriptor)


def put_in_place(draft: Path, path: Path) -> None:
    """A link at `path` stays a link, and a file there hands on its permissions."""
    with _blaming(path):
        with suppress(FileNotFoundError, PermissionError):  # a FAT disk has no permissions
            shutil.copymode(path, draft)
        draft.replace(path.resolve())


@contextmanager
def writing(path: Path) -> Iterator[Sink]:
    """A file takes the place of `path` only if the block succeeds."""
    if is_stream(path):
        with Sink(path) as sink:
            yield sink
        return
    draft = beside(path.resolve(), f".{secrets.token_hex(4)}.part", start=".")
    try:
        with Sink(draft, os.O_EXCL, shown_as=path) as sink:
            yield sink
            sink.sync()
        put_in_place(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write(path: Path, content: bytes) -> None:
    with writing(path) as sink:
        sink.write(content)


def write_each(*steps: Callable[[], object]) -> None:
    """One output that fails costs no other. The first failure is raised at the end."""
    failures = []
    for step in steps:
        try:
            step()
        except (OSError, JobError, InputError) as error:
            failures.append(error)
    for later in failures[1:]:
        notify(str(later))
    if failures:
        raise failures[0]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits until no other job holds the lock on `path`.

    The lock is a file of its own, since only that holds between the hosts of a network disk.
    """
    lock = beside(Path(os.path.realpath(path)), ".lock", start=".")
    with ExitStack() as stack:
        # Where there are no locks, a job must still be able to save its results.
        with suppress(OSError):
            while not is_stream(path) and not _take(lock, stack):
                stack.close()
        yield


def _take(lock: Path, stack: ExitStack) -> bool:
    """False if the job that we waited for has removed the file, which is then no lock at all."""
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    stack.callback(os.close, descriptor)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    if not (lock.exists() and os.path.samestat(os.fstat(descriptor), lock.stat())):
        return False
    stack.callback(lock.unlink, missing_ok=True)
    return True


def numbered(path: Path, number: int) -> Path:
    """r.csv becomes r.1.csv. The ".5" of ber_0.5 is no suffix."""
    suffix = path.suffix if path.suffix[1:].isalpha() and len(path.suffix) < 10 else ""
    return beside(path.with_name(path.name.removesuffix(suffix)), f".{number}{suffix}")


def replace_keeping_copies(
    contents: Mapping[Path, bytes],
    also_kept: Sequence[Path] = (),
    name_of_copy: Callable[[Path, int], Path] = numbered,
) -> None:
    """Write files that belong together, while you hold their lock.

    If one of them holds something else now, they and `also_kept` are first copied under a number.
    """
    with ExitStack() as drafts:
        for path, content in contents.items():
            drafts.enter_context(writing(path)).write(content)
        present = [path for path in (*contents, *also_kept) if _holds_something(path)]
        if any(path in present and path.read_bytes() != new for path, new in contents.items()):
            keep_copies(list(dict.fromkeys(present)), name_of_copy)


def _holds_something(path: Path) -> bool:
    """An empty file, as `mktemp` makes, does not."""
    return not is_stream(path) and path.is_file() and path.stat().st_size > 0


def keep_copies(
    paths: Sequence[Path], name_of_copy: Callable[[Path, int], Path] = numbered
) -> None:
    """Under the first number that is free for them all, or that holds the same already."""
    for number in itertools.count(1):
        copies = {path: name_of_copy(path, number) for path in paths}
        if all(
            not os.path.lexists(copy) or (copy.is_file() and filecmp.cmp(path, copy, shallow=False))
            for path, copy in copies.items()
        ):
            break
    for path, copy in copies.items():
        with path.open("rb") as old, writing(copy) as sink:
            shutil.copyfileobj(old, sink)
        with suppress(OSError):
            shutil.copystat(path, copy)
    names = ", ".join(copy.name for copy in copies.values())
    notify(f"'{paths[0]}' was from another run, which is kept as {names}")
