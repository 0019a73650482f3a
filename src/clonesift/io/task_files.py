"""Files that pass between the tasks of one run. Their formats are private, and may change in any release."""

import json
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Records
from clonesift.io.output import replacing, writing_text


def write_json(path: Path, content: object) -> None:
    with writing_text(path) as file:
        json.dump(content, file, indent=1)
        file.write("\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_records(path: Path, records: Records, about: Mapping[str, Any]) -> None:
    """Write a structured array and its metadata, which must be JSON, as one `.npz` archive."""
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, records=records, about=json.dumps(about))


def read_records(path: Path) -> tuple[Records, dict[str, Any]]:
    with np.load(path) as archive:
        return archive["records"], json.loads(archive["about"].item())


def write_object(path: Path, content: object) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)


def read_object(path: Path) -> Any:
    """Unpickle a file. Use it only on what an earlier task wrote, as a pickle can run code."""
    with path.open("rb") as file:
        return pickle.load(file)
