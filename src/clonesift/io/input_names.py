"""What a task's staged files are called, as `nameInputs` of subworkflows/utils.nf writes it.

It stands apart from `task_files`, as it is read before `main` limits the threads of NumPy.
"""

import json
from pathlib import Path


def read_input_names() -> dict[Path, str]:
    listing = Path("input_names.json")
    names = json.loads(listing.read_bytes()) if listing.exists() else {}
    return {Path(staged): name for staged, name in names.items()}
