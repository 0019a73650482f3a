"""A row of the table that opens docs/benchmarks.md, which sets clonesift beside each peer."""

from dataclasses import dataclass
from typing import Literal

from benchmarks.harness.tables import number_text


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """All of a row but its two figures."""

    task: str
    data: str
    measure: str
    peer: str
    peer_figure: Literal["run here", "published", "stored"]
    data_in_view: bool  # Whether the data was looked at while clonesift's method was designed.
    digits: int = 3
    lower_is_better: bool = False

    def cells(self, ours: float, theirs: float | None) -> list[str]:
        """Return the row's cells, with the better figure in bold.

        `theirs` is None where the measure is our agreement with the peer, which then has no figure.
        """
        our_text = number_text(ours, self.digits)
        their_text = "the reference" if theirs is None else number_text(theirs, self.digits)
        if theirs is not None and our_text != their_text:
            lead = theirs - ours if self.lower_is_better else ours - theirs
            if lead > 0:
                our_text = f"**{our_text}**"
            elif lead < 0:
                their_text = f"**{their_text}**"
        in_view = "yes" if self.data_in_view else "no"
        peer = f"{self.peer}: {their_text}"
        return [self.task, self.data, self.measure, our_text, peer, in_view, self.peer_figure]
