"""Results that wait in a scratch file between two passes of one process."""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")


class ScratchResults(Generic[T]):
    def __init__(self, folder: Path, items: Iterable[T]) -> None:
        """`folder` must be private to this process, as what is in it is unpickled."""
        self._path, self._length = folder / "spool", 0
        with self._path.open("wb") as file:
            for item in items:
                pickle.dump(item, file, pickle.HIGHEST_PROTOCOL)
                self._length += 1

    def __iter__(self) -> Iterator[T]:
        with self._path.open("rb") as file:
            for _ in range(self._length):
                yield pickle.load(file)
