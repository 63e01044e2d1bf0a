"""Exact relations between what two nodes do to each other."""

from collections import defaultdict

import networkx as nx
import sympy as sp

from symdelay.network.network import Evaluator
from symdelay.precision.number import ONE, ZERO, Number, total
from symdelay.precision.zero import is_zero
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.notation import PHASES, difference, other_phase, own_phase

Pairs = dict[tuple[int, int], Number]  # by (receiver, sender)

_REVERSED = {difference: -difference, own_phase: other_phase, other_phase: own_phase}


def zero_by_algebra(x: Number) -> bool:
    """By exact algebra, in which whatever was solved for is a free symbol. False means "not shown"."""
    if x.rational is not None:
        return x.rational == 0
    ball = x.ball(128)
    return ball.is_finite() and ball.contains(0) and is_zero(x.form())


def by_pair(evaluator: Evaluator, expr: sp.Expr) -> Pairs:
    """A_ij·`expr`, with parallel links added and zeros left out."""
    graph, terms = evaluator.network.graph, defaultdict(list)
    for row, column, x in zip(
        graph.rows.tolist(), graph.columns.tolist(), evaluator.weighted(expr), strict=True
    ):
        terms[row, column].append(x)
    sums = {pair: xs[0] if len(xs) == 1 else total(xs) for pair, xs in terms.items()}
    return {pair: x for pair, x in sums.items() if not zero_by_algebra(x)}


def cofactor(evaluator: Evaluator, expr: sp.Expr, parity: int) -> sp.Expr | None:
    """`expr` without its factor in the phases, if exchanging i and j multiplies that factor by `parity`."""
    rest, factor = sp.factor_terms(expr).as_independent(*PHASES, as_Add=False)
    if factor.has(*evaluator.network.fields) or tidy(factor.xreplace(_REVERSED) - parity * factor) != 0:
        return None
    return rest


def symmetriser(pairs: Pairs, size: int) -> list[Number] | None:
    """Positive d with d_i·K_ij = d_j·K_ji on every pair; None if there is no proof of one."""
    if any((v, u) not in pairs for u, v in pairs):
        return None
    graph, weights = nx.Graph(list(pairs)), [ONE] * size
    for component in nx.connected_components(graph):
        for u, v in nx.bfs_edges(graph, min(component)):
            alike = zero_by_algebra(pairs[u, v] - pairs[v, u])
            weights[v] = weights[u] if alike else weights[u] * pairs[u, v] / pairs[v, u]
            if not weights[v] > 0:
                return None
    return weights if is_reciprocal(pairs, weights, 1) else None


def is_reciprocal(pairs: Pairs, weights: list[Number], parity: int) -> bool:
    """Whether d_i·K_ij = `parity`·d_j·K_ji on every pair."""
    return all(
        zero_by_algebra(weights[u] * x - weights[v] * pairs.get((v, u), ZERO) * parity)
        for (u, v), x in pairs.items()
        if u < v or (v, u) not in pairs
    )


def even_pairs(evaluator: Evaluator, expr: sp.Expr) -> Pairs:
    """`by_pair`, without a factor in the phases that is the same in both directions."""
    rest = cofactor(evaluator, expr, 1)
    return by_pair(evaluator, expr if rest is None else rest)
