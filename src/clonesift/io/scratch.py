"""Results that wait in a scratch file between two passes of one process."""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")


class ScratchResults(Generic[T]):
    """A list that lies in a file. It can be iterated over many times, with one item in memory at a time.

    `folder` must be private to this process, because the file is unpickled.
    """

    def __init__(self, folder: Path, items: Iterable[T] = ()) -> None:
        self._path, self._length = folder / "results.pickle", 0
        self._path.touch()
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        with self._path.open("ab") as file:
            pickle.dump(item, file, pickle.HIGHEST_PROTOCOL)
        self._length += 1

    def __iter__(self) -> Iterator[T]:
        with self._path.open("rb") as file:
            for _ in range(self._length):
                yield pickle.load(file)
