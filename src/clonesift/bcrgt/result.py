"""How well a batch of arrays was called, as the report shows it."""

from typing import NamedTuple


class ArrayCheck(NamedTuple):
    sample: str
    call_rate: float
    heterozygosity: float
    noise: float
    changed: float
    loss_heterozygosity: float
    status: str
