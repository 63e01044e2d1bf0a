"""What can be proved about blocks that share one delay.

A claim is proved when it is called, and raises UndecidedError if it cannot be. Its value is made of dicts,
lists, plain JSON values and Numbers. Making a certificate encloses those Numbers, and checking one
compares them with the enclosures in the file, so both rest on the same proof.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from symdelay.blocks.equation import Count
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.tau_substitution import AffineDelay
from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.proofs.blocks.bounds import proved_bounds
from symdelay.proofs.blocks.windows import BlockInTau, common_windows, first_window_end

Claims = dict[str, Callable[[], Any]]

INFINITE = "oo"


class Question(NamedTuple):
    tau: Number
    tau_max: Number | None
    digits: int


@contextmanager
def within_python_limits() -> Iterator[None]:
    """Exact algebra can run into Python's limits on depth and on long integers. That proves nothing."""
    try:
        yield
    except (RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and "integer string conversion" not in str(error):
            raise
        raise UndecidedError(
            "Undecided, because the numbers are too long for exact algebra. Give shorter, rational ones."
        ) from None


def block_claims(
    blocks: Sequence[ScalarEquation],
    question: Question,
    shown: int = 0,
    lag: tuple[Number, Number] = (ZERO, ONE),
) -> Claims:
    """The blocks' delay is lag[0] + lag[1]·τ. Decisive roots are given for the block `shown`."""
    modes, (tau, tau_max, _) = [BlockInTau(block, AffineDelay(block, *lag)) for block in blocks], question

    @cache
    def count(n: int) -> Count | UndecidedError:
        try:
            return modes[n].equation.count(tau)
        except UndecidedError as error:
            return error

    def counts() -> list[Count]:
        return [_known(count(n)) for n in range(len(modes))]

    def stable() -> bool:
        """One block that is not stable settles it, whatever the others do."""
        if any(isinstance(x := count(n), Count) and not x.stable for n in reversed(range(len(modes)))):
            return False
        return all(x.stable for x in counts())

    claims: Claims = {
        "stable": stable,
        "symmetry_roots": lambda: sum(int(block.symmetry_roots) for block in blocks),
        "unstable_roots": lambda: sum(x.unstable for x in counts()),
        "decisive": lambda: _decisive(modes[shown], tau),
        "critical_delay": lambda: INFINITE if (end := first_window_end(modes)) is None else end,
    }
    if tau_max is not None:
        claims["windows"] = lambda: [list(window) for window in common_windows(modes, tau_max)]
    return claims


def _known(count: Count | UndecidedError) -> Count:
    if isinstance(count, UndecidedError):
        raise count
    return count


def _decisive(mode: BlockInTau, tau: Number) -> dict[str, list] | None:
    if (limits := proved_bounds(mode.block, mode.equation.lag(tau))) is None:
        return None
    return {"bounds": [x.bound for x in limits], "roots": [x.root for x in limits]}
