"""GML. networkx's reader rounds numbers to doubles."""

import html
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from symdelay.errors import InputError
from symdelay.files.limits import MAX_DEPTH, MAX_ITEMS, check_count, too_deep
from symdelay.files.numerals import number_or_text
from symdelay.files.records import Edge, Node, Place, Records
from symdelay.files.text import Text, brief

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"\n]|[^\s\[\]"]+')
_WORD = re.compile(r'"[^"]*"|\[|[^\s\[\]"]+')


class _Pair(NamedTuple):
    key: str
    value: Any  # a token, or a list of pairs
    where: Place


def parse_gml(text: Text) -> Records:
    """Nodes are named by their labels if all have different ones, else by their ids."""
    graphs = _lists(_tree(text), "graph")
    if len(graphs) != 1:
        raise InputError(f"{text.name} has {len(graphs)} blocks 'graph [ ... ]'. Export one graph as GML.")
    blocks = _lists(graphs[0].value, "node")
    labels = [_word(block, "label", "") for block in blocks]
    labelled = all(labels) and len(set(labels)) == len(labels)
    names: dict[str, str] = {}
    nodes = []
    for block, label in zip(blocks, labels, strict=True):
        if (key := _word(block, "id")) in names:
            raise InputError(f"{block.where}: the id {key} is used twice. Give each node its own.")
        names[key] = label if labelled else key
        nodes.append(Node(names[key], _attributes(block, "id", "label" if labelled else ""), block.where))
    edges = [_edge(block, names) for block in _lists(graphs[0].value, "edge")]
    if (directed := _word(graphs[0], "directed", "0")) not in ("0", "1"):
        raise InputError(f"{graphs[0].where}: directed is {brief(directed)}. Write 0 or 1.")
    return Records(text.name, edges, nodes, directed == "1", text.notes)


def _edge(block: _Pair, names: dict[str, str]) -> Edge:
    source, target = _word(block, "source"), _word(block, "target")
    for end in (source, target):
        if end not in names:
            raise InputError(f"{block.where}: no node has the id {brief(end)}. Add it, or correct the edge.")
    return Edge(
        names[source], names[target], _attributes(block, "source", "target", "key", "id"), block.where
    )


def _lists(pairs: list[_Pair], key: str) -> list[_Pair]:
    return [pair for pair in pairs if pair.key.lower() == key and isinstance(pair.value, list)]


def _word(block: _Pair, key: str, default: str | None = None) -> str:
    found = [pair.value for pair in block.value if pair.key.lower() == key and isinstance(pair.value, str)]
    if len(found) == 1:
        return _unquoted(found[0])
    if found or default is None:
        raise InputError(f"{block.where}: this {block.key} has {len(found)} values for {key}. Give it one.")
    return default


def _attributes(block: _Pair, *used: str) -> dict[str, Any]:
    """Plain values only: blocks hold drawing instructions. networkx writes a list as a repeated key."""
    found: dict[str, list] = {}
    for key, value, where in block.value:
        if key.lower() not in used and isinstance(value, str):
            item = _unquoted(value) if value[0] == '"' else number_or_text(value, f"{where}: {key}")
            found.setdefault(key, []).append(item)
    if len(found.get("weight", ())) > 1:
        raise InputError(f"{block.where}: weight is given twice. Keep one of the two.")
    return {
        key: items[0] if len(items) == 1 else [x for x in items if x != "_networkx_list_start"]
        for key, items in found.items()
    }


def _unquoted(token: str) -> str:
    # Python refuses to convert a character's number that has thousands of digits.
    return html.unescape(re.sub(r"&(?=#\d{10})", "&amp;", token.strip('"'))).strip()


def _tokens(text: Text) -> Iterator[tuple[str, Place]]:
    if len(text.content) > 2 * MAX_ITEMS:
        words = sum(1 for _ in islice(_WORD.finditer(text.content), 2 * MAX_ITEMS + 2))
        check_count(text.name, words // 2, MAX_ITEMS, "values")
    line = 1
    for found in _TOKEN.finditer(text.content):
        token = found[0]
        if token == '"':
            raise InputError(f"{text.at(line)}: a quotation mark is never closed. Close it.")
        if token[0] not in "#\n":
            yield token, Place(text, line)
        line += token.count("\n")


def _tree(text: Text) -> list[_Pair]:
    stack = [_Pair("", [], Place(text, 1))]
    tokens = _tokens(text)
    for key, where in tokens:
        if len(stack) > MAX_DEPTH:
            raise too_deep(f"{where}: this")
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        value, _ = next(tokens, ("]", where))
        if not key.isidentifier() or value == "]":
            raise InputError(f"{where}: expected a key and its value at {brief(key)}. Correct the GML.")
        pair = _Pair(key, [] if value == "[" else value, where)
        stack[-1].value.append(pair)
        if value == "[":
            stack.append(pair)
    if len(stack) > 1:
        raise InputError(f"{stack[-1].where}: '{stack[-1].key} [' is never closed. Is the file cut short?")
    return stack[0].value
