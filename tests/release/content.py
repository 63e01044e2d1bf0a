"""What an object shows through its public attributes, as JSON, and whether another object shows the same."""

import dataclasses
import inspect
from functools import cached_property

import networkx as nx
import numpy as np
import scipy.sparse
import sympy as sp
from sympy.core.function import AppliedUndef

_INTERNAL = {"pieces", "fold"}  # they have no underscore, but the manual never offered them


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def assert_takes(function, released):
    """Every call that fitted the `released` signature fits `function`, with the same defaults."""
    now = signature(function)
    by_place = [x for x in released if x[1].startswith("POSITIONAL")]
    assert [x[0] for x in now[: len(by_place)]] == [x[0] for x in by_place]
    by_name = {name: (kind, default) for name, kind, default in now}
    for name, kind, default in released:
        if kind.startswith("VAR"):
            assert kind in [x[1] for x in now]
            continue
        new_kind, new_default = by_name.pop(name)
        assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), name
        assert default in (None, new_default), name
    assert all(default or kind.startswith("VAR") for kind, default in by_name.values()), by_name


def members(kind):
    """The public attributes and methods that symdelay gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("symdelay")]
    found = {name: x for base in ours for name, x in vars(base).items()}
    found = {name: x for name, x in found.items() if name[0] != "_" and name not in _INTERNAL}
    fields = [x.name for x in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    attributes = [*fields, *getattr(kind, "_fields", ())]
    attributes += [name for name, x in found.items() if isinstance(x, property | cached_property)]
    methods = [name for name, x in found.items() if inspect.isfunction(x) or isinstance(x, staticmethod)]
    return sorted(x for x in attributes if x[0] != "_"), sorted(methods)


def content(value, like=None):
    """With `like`, an earlier content, only the attributes in that are read: later ones may be added."""
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return _formula(value)
    if isinstance(value, BaseException):
        return {
            "error": [x.__name__ for x in type(value).__mro__ if x.__name__ in _ERRORS],
            "says": str(value),
        }
    if isinstance(like, dict) and "attributes" in like:
        return _result(value, like["attributes"], like)
    if like is None and type(value).__module__.startswith("symdelay"):
        own = [x for x in getattr(value, "__dict__", ()) if x[0] != "_"]
        return _result(value, dict.fromkeys(sorted({*members(type(value))[0], *own})), None)
    if isinstance(value, nx.Graph):
        return content([value.is_directed(), value.graph, [*value.nodes.data()], [*value.edges.data()]])
    if isinstance(value, np.ndarray) or scipy.sparse.issparse(value):
        return repr((value.toarray() if scipy.sparse.issparse(value) else value).tolist())
    if isinstance(value, dict):
        return {repr(key): content(x, (like or {}).get(repr(key))) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return _items(value, like)
    return value if value is None or isinstance(value, bool | int | str) else repr(value)


_ERRORS = {"SymdelayError", "InputError", "NoStateError", "UndecidedError", "CertificateError"}
_ERRORS |= {"IncompleteWarning", "ValueError", "UserWarning"}


def _formula(value):
    """SymPy's plain text, with the assumptions that it hides."""
    signs = sorted(x.name for x in value.atoms(sp.Symbol, AppliedUndef) if x.is_positive)
    return f"sympy: {sp.sstr(value, full_prec=True)}" + (f"; positive: {' '.join(signs)}" if signs else "")


def _items(values, like):
    likes = [*(like or []), *[None] * len(values)]
    return [content(x, earlier) for x, earlier in zip(values, likes, strict=False)]


def _result(value, attributes, like):
    found = {"attributes": {name: content(getattr(value, name), x) for name, x in attributes.items()}}
    if "items" in like if like else isinstance(value, list | tuple):
        found["items"] = _items(value, like and like["items"])
    return found
