"""The prior on an allele's copies: how likely gains, losses and a doubling are to have led to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats, Ints


class Epoch(NamedTuple):
    """A period of a tumour's history, with the probabilities that one copy of a region is lost or gained."""

    loss: float
    gain: float

    def descendants(self, max_copies: int) -> Floats:
        """Return the probabilities that one copy leaves 0 to `max_copies`. It may be gained many times."""
        # docs/mixture.md, eq. 4
        return np.append(self.loss, (1 - self.loss) * (1 - self.gain) * self.gain ** np.arange(max_copies))

    def transitions(self, max_copies: int) -> Floats:
        """Return the probabilities (copies before, copies after). Each copy has its own fate."""
        of_one, rows = self.descendants(max_copies), [np.eye(max_copies + 1)[0]]
        for _ in range(max_copies):
            rows.append(np.convolve(rows[-1], of_one)[: max_copies + 1])
        return np.array(rows)


def ancestor_prior(early: Epoch, after_doubling: Epoch | None, max_copies: int) -> Floats:
    """Return the probabilities that an allele has 0 to `max_copies` copies in the ancestor of all clones."""
    # docs/mixture.md, eq. 5
    prior = early.descendants(max_copies)
    if after_doubling is None:
        return prior
    from_even_copies = after_doubling.transitions(max_copies)[::2]
    return np.asarray(prior[: len(from_even_copies)] @ from_even_copies)


def clones_prior(ancestor: Floats, private: Sequence[Epoch], copies: Ints) -> Floats:
    """Return the probability of each row of `copies` (state, clone). Each clone has a `private` epoch."""
    # docs/mixture.md, eq. 6
    if copies.shape[1] == 1:
        return np.asarray(ancestor[copies[:, 0]])
    given_ancestor = [
        epoch.transitions(len(ancestor) - 1)[:, of_clone]
        for epoch, of_clone in zip(private, copies.T, strict=True)
    ]
    return np.asarray(ancestor @ np.prod(given_ancestor, axis=0))
