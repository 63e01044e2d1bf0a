"""A formula in lines that fit. What cannot break, such as a fraction or a matrix, has its parts named."""

from collections.abc import Iterator
from typing import NamedTuple

from symdelay.symbolic.typesetting.boxes import (
    AND,
    OPERATORS,
    OR,
    RELATIONS,
    SCRIPTS,
    TIMES,
    Box,
    Formula,
    is_tall,
    parsed,
    width,
)

LINE = 335  # points: the article class has 345, and a display may end in a punctuation mark

_INDENT = Box(r"\qquad")
_RIGID = (270, 180, 90, 45)  # the widths to which what cannot break is cut, in turn, until the lines fit
_SHORT = 90  # a bracket up to this width is not broken
_NAME = 30  # a name would not shorten a part up to this width
_DIGITS = 25  # a longer number may break

# What a line break costs before a sign. Each line and each open bracket adds to it.
_COSTS = {OR: 0, AND: 0} | dict.fromkeys(RELATIONS | OPERATORS, 6)
_COSTS |= {TIMES: 12, r"\cdot": 12}
_AFTER_COMMA, _IN_NUMBER, _PER_LINE, _PER_BRACKET, _PER_SLACK = 2, 30, 10, 7, 8
_MIXED = 40  # for a line with a piece of one clause and more of another

Names = dict[Formula, Formula]


class _Chunk(NamedTuple):
    """What stays on one line, and the cost of a break before it."""

    cost: float
    boxes: Formula


def broken(formula: Formula, names: Names) -> list[Formula]:
    """The lines. The parts that get a name are added to `names`."""
    if width(formula) <= LINE:
        return [formula]
    for rigid in _RIGID:
        tried = dict(names)
        chunks = _chunks(_shortened(formula, rigid, tried))
        if all(width(_continued(x.boxes)) <= LINE for x in chunks):
            break
    names.update(tried)
    return _lines(chunks)


def _can_open(box: Box) -> bool:
    """A bracket can, and so can the braces that SymPy puts around one."""
    if box.head == "{":
        return len(box.parts[0]) == 1 and _can_open(box.parts[0][0])
    return box.is_bracket and not any(x.columns for x in box.parts[0])


def _shortened(formula: Formula, rigid: float, names: Names) -> Formula:
    found = []
    for box in formula:
        if box.is_bracket or _can_open(box):
            box = box._replace(parts=(_shortened(box.parts[0], rigid, names),))
        else:
            box = _with_names(box, rigid, names)
        found.append(box)
    return tuple(found)


def _with_names(box: Box, rigid: float, names: Names) -> Box:
    """The widest parts go first."""
    for part in sorted(dict.fromkeys(box.parts), key=width, reverse=True):
        if width((box,)) <= rigid or width(part) <= _NAME:
            break
        kept = 2 * (part[0].head == r"\text{for}")  # with its space, before the condition of a case
        name = part[:kept] + names.setdefault(part[kept:], parsed(rf"\mathcal{{Q}}_{{{len(names) + 1}}}"))
        box = box._replace(parts=tuple(name if x == part else x for x in box.parts))
    return box


def definition(part: Formula, name: Formula) -> Formula:
    is_condition = any(x.head in (*RELATIONS, AND, OR) for x in part)
    return (*name, Box(r"\iff" if is_condition else "="), *part)


def _chunks(formula: Formula) -> list[_Chunk]:
    chunks = [_Chunk(0, ())]
    for cost, box in _opened(formula, 0):
        if cost is not None:
            chunks.append(_Chunk(cost, ()))
        chunks[-1] = chunks[-1]._replace(boxes=(*chunks[-1].boxes, box))
    return chunks


def _opened(formula: Formula, depth: int) -> Iterator[tuple[float | None, Box]]:
    r"""Each box with the cost of a break before it. \left and \right cannot span lines, unlike \big."""
    digits = 0
    for n, box in enumerate(formula):
        digits = digits + 1 if box.head.isdigit() else 0
        cost = _cost(formula[n - 1], box, digits) if n else None
        cost = None if cost is None else cost + _PER_BRACKET * depth
        if not _can_open(box) or width((box,)) <= _SHORT:
            yield cost, box
        elif box.is_bracket:
            size = r"\bigg" if is_tall(box.parts[0]) else r"\big"
            yield cost, Box(box.head.replace(r"\left", f"{size}l"))
            yield from _opened(box.parts[0], depth + 1)
            yield None, Box(box.tail.replace(r"\right", f"{size}r"))
        else:
            yield from _opened(box.parts[0], depth)


def _cost(last: Box, box: Box, digits: int) -> float | None:
    if last.head in _COSTS or box.head in SCRIPTS:
        return None
    if last.head == ",":
        return _AFTER_COMMA
    return _IN_NUMBER if digits and digits % _DIGITS == 0 else _COSTS.get(box.head)


def _continued(line: Formula) -> Formula:
    """A sign that starts a line keeps its spacing after an empty group."""
    first = Box(r"\times") if line[0].head == TIMES else line[0]
    return (_INDENT, *parsed("{}") * (first.head in OPERATORS), first, *line[1:])


def _is_mixed(chunks: list[_Chunk], start: int, end: int) -> bool:
    def starts_clause(n: int) -> bool:
        return n in (0, len(chunks)) or chunks[n].boxes[0].head in (AND, OR)

    return not (starts_clause(start) and starts_clause(end)) and any(
        map(starts_clause, range(start + 1, end))
    )


def _lines(chunks: list[_Chunk]) -> list[Formula]:
    """The cheapest breaks, and of those the ones that leave lines of like length."""
    best: list[tuple[float, list[Formula]]] = [(0, [])]
    for end in range(1, len(chunks) + 1):
        options: list[tuple[float, list[Formula]]] = []
        boxes: Formula = ()
        for start in reversed(range(end)):
            boxes = chunks[start].boxes + boxes
            line = _continued(boxes) if start else boxes
            if (slack := 1 - width(line) / LINE) < 0 and options:
                break
            cost = best[start][0] + chunks[start].cost + _PER_LINE + _PER_SLACK * slack**2
            cost += _MIXED * _is_mixed(chunks, start, end)
            options.append((cost, [*best[start][1], line]))
        best.append(min(options, key=lambda x: x[0]))
    return best[-1][1]
