"""Known mistakes. One is named only if making it gives the table's wrong values."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from symdelay.block import Block
from symdelay.errors import SymdelayError
from symdelay.questions import Answers
from symdelay.system import System
from symdelay.validation import rules
from symdelay.validation.general import GeneralRow
from symdelay.validation.judging import Check, Outcome, Tolerance, distance
from symdelay.validation.quantities import (
    COEFFICIENTS,
    DISCRETE,
    LIMITS,
    Reference,
    Value,
    is_infinite,
    paper_coefficients,
    value_of,
)

MAX_NODES = 200  # larger systems are not replayed mode by mode
MAX_REPLAYS = 40_000  # wrong answers times modes
_BY_RULE = ("stable", "dmsf", *LIMITS)  # what the choice of a decisive root changes
_DOUBLES = Fraction(1, 10**9)  # how well a replay in doubles can be expected to agree
_NOISE = Fraction(1, 10**6)


class Mistake(NamedTuple):
    """`verdicts` is how many wrong verdicts it takes to name it, if it reproduces no wrong number."""

    name: str
    remedy: str
    verdicts: int


NEAREST = Mistake(
    "the nearest-root rule",
    "Of each parity, take the root that gives the least bound, not the one nearest to τ√b.",
    1,
)
DROPPED = Mistake(
    "a dropped uniform mode",
    "Keep the mode λ = 0, and leave out only the roots at zero that symmetry forces.",
    1,
)
FLIPPED = Mistake(
    "flipped coefficient signs", "A block is θ'' = -a·θ' - b·θ - a_tau·θ'(t - τ) - b_tau·θ(t - τ).", 4
)
INTERVAL = Mistake(
    "a root from the wrong interval", "Bracket each root in its own interval, and check its index.", 4
)
NEGATED = Mistake("σ with the opposite sign", "σ < 0 means stable. For a table of -σ, set the sign to -1.", 4)
CLEARED = Mistake(
    "a cleared denominator",
    "Multiplying by a kernel's denominator adds a root at zero, or roots where its integral diverges.",
    1,
)
MIRRORED = Mistake(
    "a conjugated root", "With complex coefficients, roots do not come in pairs. Keep the sign of Im s.", 1
)


class Replay(NamedTuple):
    """One way to make a mistake."""

    mistake: Mistake
    rule: rules.Rule = rules.least
    flipped: tuple[str, ...] = ()


# Of two that reproduce equally much, the earlier and more specific one is named.
_REPLAYS = (
    Replay(CLEARED),
    Replay(MIRRORED),
    Replay(NEAREST, rules.nearest),
    Replay(DROPPED),
    Replay(NEGATED),
    *(Replay(FLIPPED, flipped=names) for names in (COEFFICIENTS, COEFFICIENTS[2:], COEFFICIENTS[:2])),
    *(Replay(INTERVAL, rules.shifted(step)) for step in (1, -1, 2, -2)),
    Replay(INTERVAL, rules.first),
)
_OVER_MODES: dict[str, Callable[[list[Value]], Value]] = {
    "stable": lambda values: min(values, default=Fraction(1)),
    "critical_delay": lambda values: min(values, default=math.inf),
    "dmsf": lambda values: max(values, default=-math.inf),
    "root_re": lambda values: max(values, default=-math.inf),
}


def recognised(checks: list[Check], tolerance: Tolerance) -> tuple[dict[int, Mistake], tuple[str, ...]]:
    """The mistake behind each wrong answer that one reproduces, by position in `checks`, and notes."""
    player = _Player(replace(tolerance, rtol=max(tolerance.rtol, _DOUBLES)))
    wrong = [n for n, check in enumerate(checks) if check.outcome is Outcome.WRONG]
    stride = 1 + sum(len(player.modes(checks[n].case.subject)) for n in wrong) // MAX_REPLAYS
    matches: dict[Replay, set[int]] = defaultdict(set)
    for n in wrong[::stride]:
        for replay in _REPLAYS:
            if player.reproduces(replay, checks[n]):
                matches[replay].add(n)
    found: dict[int, Mistake] = {}
    # Among many wrong numbers, a loose tolerance lets a few agree by chance.
    chance = min(20 * tolerance.rtol, Fraction(1, 2)) * len(wrong[::stride])
    replays = [replay for replay in _REPLAYS if len(matches[replay]) > chance]
    while replays:
        replays.remove(best := max(replays, key=lambda replay: len(matches[replay] - found.keys())))
        found |= dict.fromkeys(_supported(best, matches[best] - found.keys(), checks, player), best.mistake)
    return found, (f"Known mistakes were sought in one wrong answer out of every {stride}.",) * (stride > 1)


def _supported(replay: Replay, matches: set[int], checks: list[Check], player: "_Player") -> set[int]:
    """A number is not reproduced by chance, but a verdict, a count, 0 or ∞ may be.

    Those count in a row with such a number, or if the mistake gives their whole column, right and wrong.
    """
    rows = {checks[n].case.row for n in matches if is_telling(checks[n])}
    backed = {n for n in matches if checks[n].case.row in rows}
    if backed == matches or len({checks[n].case.row for n in matches}) < replay.mistake.verdicts:
        return backed
    quantities = {checks[n].quantity for n in matches - backed}
    others = (x for x in checks if x.outcome in (Outcome.RIGHT, Outcome.WRONG) and x.quantity in quantities)
    fits = ((player.reproduces(replay, x), x.outcome is Outcome.RIGHT) for x in others)
    return matches if all(right if fit is None else fit for fit, right in fits) else backed


def is_telling(check: Check) -> bool:
    """Whether the claim is a number other than ∞, 0, or the noise that stands for 0."""
    claim = check.claim or 0
    return (
        check.quantity not in DISCRETE
        and not is_infinite(claim)
        and abs(Fraction(claim)) > _NOISE * check.size
    )


class _Player:
    """Makes mistakes on purpose, and keeps what several rows share."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self.modes, self._flipped, self._doubles = cache(_modes), cache(_flipped), cache(_doubles)
        self._cleared = cache(GeneralRow.block)

    def reproduces(self, replay: Replay, check: Check) -> bool | None:
        """None where the mistake predicts nothing."""
        try:
            value = self._predicted(replay, check)
        except (SymdelayError, ArithmeticError):
            return None
        if value is None or value != value or check.claim is None:
            return None
        if check.quantity in DISCRETE:
            return value == check.claim
        error = distance(value, check.claim)
        # It must explain the claim better than the right value does, even within the tolerance.
        miss = math.inf if check.right is None else distance(value_of(check.right), check.claim)
        closer = check.outcome is Outcome.RIGHT or 10 * error < miss
        size = (
            check.size
            if is_infinite(value)
            else max(abs(Fraction(value)), Fraction(check.quantity == "dmsf"))
        )
        return closer and self._tolerance.accepts(error, size or check.size)

    def _predicted(self, replay: Replay, check: Check) -> Value | None:
        quantity, modes = check.quantity, self.modes(check.case.subject)
        if replay.mistake in (CLEARED, MIRRORED):
            return self._of_general(replay.mistake, check)
        if check.case.general:  # the other mistakes are made with the paper's coefficients
            return None
        if replay.mistake is NEGATED:
            return -value_of(check.right) if quantity == "dmsf" else None
        if not modes or (replay.mistake is DROPPED and not any(modes.values())):
            return None
        if replay.rule is not rules.least and quantity not in _BY_RULE:
            return None
        if replay.flipped and not all(map(paper_coefficients, modes)):
            return None
        kept = [block for block, uniform in modes.items() if not (uniform and replay.mistake is DROPPED)]
        alone = len(kept) == 1 and isinstance(check.case.subject, Block)
        if not alone and quantity not in _OVER_MODES:
            return None
        found = (self._of_block(self._flipped(x, replay.flipped), replay.rule, check) for x in kept)
        values = [value for value in found if value is not None]
        if len(values) < len(kept):
            return None
        return values[0] if alone else _OVER_MODES[quantity](values)

    def _of_general(self, mistake: Mistake, check: Check) -> Value | None:
        case, row = check.case, check.case.general
        if row and mistake is MIRRORED and row.is_complex and check.quantity == "root_im":
            return -value_of(check.right)
        if not (row and row.kernel and mistake is CLEARED and isinstance(case.subject, Block)):
            return None
        block = self._cleared(row, case.subject.digits, case.subject.symmetry_roots, cleared=True)
        return Reference(block, case.tau, signed=row.is_complex).value(check.quantity)

    def _of_block(self, block: Block, rule: rules.Rule, check: Check) -> Value | None:
        tau, doubles = check.case.tau, self._doubles(block)
        if doubles and tau and check.quantity in _BY_RULE:
            outcome = rules.outcome(doubles, bool(block.symmetry_roots), float(tau), rule)
            if outcome:
                return outcome[check.quantity]
        if doubles and check.quantity == "dmsf" and doubles[0] <= 0 and any(doubles[2:]):
            return None
        return Reference(block, tau).value(check.quantity)


def _modes(subject: Answers) -> dict[Block, bool]:
    """The distinct blocks, and whether each is the uniform mode."""
    if isinstance(subject, Block):
        return {subject: bool(subject.symmetry_roots)}
    if not isinstance(subject, System) or len(subject.nodes) > MAX_NODES:
        return {}
    try:
        return {subject.block(n): value.is_zero for n, value in enumerate(subject.eigenvalues)}
    except SymdelayError:
        return {}


def _flipped(block: Block, names: tuple[str, ...]) -> Block:
    return replace(block, **{name: -getattr(block, name) for name in names}) if names else block


def _doubles(block: Block) -> tuple[float, ...] | None:
    if not (values := paper_coefficients(block)):
        return None
    usable = all(x.is_real and (x.is_zero or 1e-100 < abs(float(x)) < 1e100) for x in values)
    return tuple(map(float, values)) if usable else None
