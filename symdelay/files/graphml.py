"""GraphML. networkx's reader rounds numbers to doubles and does not apply defaults."""

import sys
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from symdelay.errors import InputError
from symdelay.files.limits import MAX_DEPTH, MAX_ITEMS, check_count, too_deep
from symdelay.files.numerals import number_or_text
from symdelay.files.records import Edge, Node, Place, Records
from symdelay.files.text import Text, brief


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    where: Place
    text: str = ""
    children: list["_Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["_Element"]:
        return [child for child in self.children if child.tag == tag]

    def need(self, name: str) -> str:
        if not self.attributes.get(name, "").strip():
            raise InputError(f"{self.where}: <{self.tag}> has no {name}. Add one.")
        return self.attributes[name].strip()


def parse_graphml(text: Text) -> Records:
    root = _tree(text)
    graphs = root.all("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise InputError(f"{root.where}: expected <graphml> with one <graph>. Export one graph as GraphML.")
    graph = graphs[0]
    for part in graph.all("hyperedge") + [inner for child in graph.children for inner in child.all("graph")]:
        raise InputError(f"{part.where}: hyperedges and nested graphs cannot be read. Flatten the graph.")
    keys = {key.need("id"): key for key in root.all("key")}
    node_defaults, edge_defaults = _defaults(keys, "node"), _defaults(keys, "edge")
    filled = len(node_defaults) * len(graph.all("node")) + len(edge_defaults) * len(graph.all("edge"))
    check_count(text.name, filled, MAX_ITEMS, "default values")
    nodes = [
        Node(node.need("id"), node_defaults | _data(node, keys), node.where) for node in graph.all("node")
    ]
    edges = [
        Edge(edge.need("source"), edge.need("target"), edge_defaults | _data(edge, keys), edge.where)
        for edge in graph.all("edge")
    ]
    return Records(text.name, edges, nodes or None, _direction(graph), text.notes)


def _direction(graph: _Element) -> bool:
    default = graph.attributes.get("edgedefault", "undirected").strip().lower()
    if default not in ("directed", "undirected"):
        raise InputError(f"{graph.where}: edgedefault is {brief(default)}. Write directed or undirected.")
    kinds = set()
    for edge in graph.all("edge"):
        kinds.add(edge.attributes.get("directed", default).lower() in ("true", "1", "directed"))
        if len(kinds) > 1:
            raise InputError(f"{edge.where}: directed and undirected edges are mixed. Use one kind.")
    return True in kinds


def _defaults(keys: dict[str, _Element], kind: str) -> dict[str, Any]:
    own = [key for key in keys.values() if key.attributes.get("for", "all") in (kind, "all")]
    return dict(_item(key, value) for key in own for value in key.all("default") if value.text.strip())


def _data(element: _Element, keys: dict[str, _Element]) -> dict[str, Any]:
    items = {}
    for data in element.all("data"):
        if data.need("key") not in keys:
            raise InputError(
                f"{data.where}: the key {brief(data.need('key'))} is not declared. Add its <key>."
            )
        if data.text.strip():
            name, value = _item(keys[data.need("key")], data)
            if name in items:
                raise InputError(f"{data.where}: {name} is given twice. Keep one of the two.")
            items[name] = value
    return items


def _item(key: _Element, data: _Element) -> tuple[str, Any]:
    name, text = key.attributes.get("attr.name", key.need("id")), data.text.strip()
    kind = key.attributes.get("attr.type")
    if kind == "boolean":
        return name, text.lower() in ("true", "1")
    return name, text if kind == "string" else number_or_text(text, f"{data.where}: {name}")


def _tree(text: Text) -> _Element:
    content = text.content.lstrip()
    check_count(text.name, content.count("<") - content.count("</"), MAX_ITEMS, "XML elements")
    check_count(text.name, content.count("="), 3 * MAX_ITEMS, "XML attributes")
    skipped = text.content.count("\n", 0, len(text.content) - len(content))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [_Element("", {}, Place(text, 1))]

    def here() -> Place:
        return Place(text, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_DEPTH:
            raise too_deep(f"{here()}: this")
        element = _Element(sys.intern(tag.rpartition(":")[2]), attributes, here())
        stack[-1].children.append(element)
        stack.append(element)

    def characters(data: str) -> None:
        if stack[-1].tag in ("data", "default"):
            stack[-1].text += data

    def entity(*_: object) -> None:
        raise InputError(f"{here()}: XML entity declarations are not expanded. Write their values in place.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{text.at(error.lineno + skipped)}: broken XML ({cause}). Correct it.") from None
    return stack[0].children[0]
