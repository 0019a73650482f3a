"""Files that pass between the tasks of one run. Their formats are private, and may change in any release."""

import json
import pickle
from pathlib import Path
from typing import Any

from clonesift.io.output import replacing, writing_text


def write_json(path: Path, content: object) -> None:
    with writing_text(path) as file:
        json.dump(content, file, indent=1)
        file.write("\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_object(path: Path, content: object) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)


def read_object(path: Path) -> Any:
    """Unpickle a file. Use it only on what an earlier task wrote, as a pickle can run code."""
    with path.open("rb") as file:
        return pickle.load(file)
