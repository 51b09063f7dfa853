"""Each stage of a compilation as text: tokens, the tree, the control-flow graph and annotated assembly.

The IR has a text form of its own, in `compiler.ir.printer`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from enum import Enum
from itertools import groupby
from typing import Any

from compiler import pipeline
from compiler.ir.nodes import Function, Module
from compiler.ir.printer import format_function, format_module
from compiler.languages.parsing import Token
from compiler.options import Options
from compiler.passes.manager import Stop, Turn
from compiler.source import Span
from compiler.tools.listing import Listing, printable_line
from machine.support.numbers import format_integer

MAX_INDENT = 40  # levels; a sum of 10,000 terms would otherwise print a hundred megabytes of spaces

STAGES = ("tokens", "ast", "ir", "cfg", "asm")
LOWERING = "lowering"
AFTER_LOWERING = Stop(LOWERING)  # before any pass


def format_stage(stage: str, checked: pipeline.Checked, options: Options, last: Stop | None = None) -> str:
    """Any stage but the tokens, which need no right program. The IR and its graph can be shown after a `last` step."""
    if stage == "ast":
        return format_tree(checked.tree)
    if stage == "asm":
        return format_assembly(Listing.of_assembly(checked.source, pipeline.generate(checked, options)))
    module = pipeline.lower(checked) if last == AFTER_LOWERING else pipeline.optimise(checked, options, last)
    return format_module(module) if stage == "ir" else format_graph(module)


def format_tokens(tokens: Iterable[Token]) -> str:
    rows = [
        (f"{token.span.line}:{token.span.column}", token.type, printable_line(token.text.replace("\n", "\\n")))
        for token in tokens
    ]
    width = max((len(kind) for _, kind, _ in rows), default=0)
    return "".join(f"{place:8} {kind:{width}}  {text}\n" for place, kind, text in rows)


def format_tree(tree: object) -> str:
    """A node to a line, with its plain fields beside it and its children below.

    The checker links uses to declarations, so the tree is really a graph. Such a link is shown as a name.
    """
    lines = []
    seen: set[int] = set()
    stack = [(0, "", tree)]
    while stack:
        depth, label, node = stack.pop()
        children: list[tuple[str, object]] = []
        if _is_node(node):
            fields = _fields(node, seen)
            seen.add(id(node))
            words = [f"{name}={_plain(value)}" for name, value in fields if _is_plain(value)]
            span = getattr(node, "span", None)
            text = " ".join([type(node).__name__, *words]) + (f"  @{span.line}:{span.column}" if span else "")
            children = [(f"{name}: ", value) for name, value in fields if not _is_plain(value)]
        elif isinstance(node, list | tuple):
            text, children = "" if label else "-", [("", item) for item in node]
        else:
            text = _plain(node)
        indent = "  " * depth if depth <= MAX_INDENT else f"{'  ' * MAX_INDENT}({depth}) "
        lines.append(f"{indent}{label}{text}".rstrip())
        stack += [(depth + 1, *child) for child in reversed(children)]
    return "\n".join(lines) + "\n"


def _is_node(value: object) -> bool:
    return dataclasses.is_dataclass(value)


def _fields(node: Any, seen: set[int]) -> list[tuple[str, object]]:
    """The fields that say something. Those that a class leaves out of its `repr` are links."""
    shown = []
    for field in dataclasses.fields(node):
        value = getattr(node, field.name, None)
        if not field.repr or id(value) in seen:
            if _is_node(value) and hasattr(value, "name") and not hasattr(node, "name"):
                shown.append((field.name, getattr(value, "name", None)))
            elif field.repr:
                shown.append((field.name, value))
        elif not (
            value is None or value == [] or isinstance(value, Span) or (value is False and field.default is False)
        ):
            shown.append((field.name, value))
    return shown


def _is_plain(value: object) -> bool:
    if _is_node(value):
        return False
    return all(map(_is_plain, value)) if isinstance(value, list | tuple) else True


def _plain(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_plain, value))}]"
    if isinstance(value, Enum):
        return value.name.lower()
    if isinstance(value, int) and not isinstance(value, bool):
        return format_integer(value)
    return repr(value) if isinstance(value, str) else str(value)


def format_graph(module: Module) -> str:
    """Graphviz: a cluster for each function, a box for each block."""
    lines = ["digraph program {", '  graph [fontname="monospace"];', '  node [shape=box, fontname="monospace"];']
    for number, function in enumerate(module.functions.values()):
        lines += _cluster(function, f"f{number}")
    return "\n".join([*lines, "}"]) + "\n"


def _cluster(function: Function, prefix: str) -> list[str]:
    heading, *rest = format_function(function).rstrip("\n").split("\n")
    texts = [[heading]]  # then one for each block, whose label is the only line that is not indented
    for line in rest:
        if line.startswith(" "):
            texts[-1].append(line)
        else:
            texts.append([line])
    names = {block: f"{prefix}_b{number}" for number, block in enumerate(function.blocks)}
    lines = [f"  subgraph cluster_{prefix} {{", f"    label={_label(texts[0])};"]
    for block, text in zip(function.blocks, texts[1:], strict=True):
        lines.append(f"    {names[block]} [label={_label(text)}];")
        marks = (' [label=" yes"]', ' [label=" no"]') if len(block.successors) == 2 else ("",)
        lines += [
            f"    {names[block]} -> {names[to]}{mark};" for to, mark in zip(block.successors, marks, strict=False)
        ]
    return [*lines, "  }"]


def _label(lines: list[str]) -> str:
    return '"' + "".join(line.replace("\\", "\\\\").replace('"', '\\"') + "\\l" for line in lines) + '"'


def format_assembly(listing: Listing) -> str:
    """The code file with comments: each instruction's number and cost, under the source line that it serves.

    It is still a code file, and runs as the plain one does.
    """
    assert listing.assembly is not None
    instructions = listing.program.instructions
    code = listing.assembly.text.rstrip("\n").split("\n")
    width = min(max(len(code[instruction.line - 1]) for instruction in instructions), 44) + 2
    headings = {}
    for line, run in groupby(range(len(instructions)), key=listing.lines.__getitem__):
        headings[next(run)] = "no source line" if line is None else f"line {line}: {_clip(listing.text(line).strip())}"
    for number, instruction in enumerate(instructions):
        remark = _comment(listing, f"{number:4}  cost {instruction.cost}")
        heading = _comment(listing, headings[number]) + "\n" if number in headings else ""
        code[instruction.line - 1] = f"{heading}    {code[instruction.line - 1].strip():{width}} {remark}"
    return "\n".join(code) + "\n"


def _comment(listing: Listing, text: str) -> str:
    if listing.program.machine == "reg6":  # its comments end at the first `)`
        return f"( {text.replace('(', '[').replace(')', ']')} )"
    return f"# {text}"


def _clip(text: str) -> str:
    return text if len(text) <= 100 else text[:97] + "..."


def format_times(turns: list[Turn]) -> str:
    """A row for each pass, the slowest first. A pass's first turn includes importing it."""
    from tabulate import tabulate

    by_name: dict[str, list[Turn]] = {}
    for turn in turns:
        by_name.setdefault(turn.name, []).append(turn)
    groups = sorted(by_name.items(), key=lambda group: -sum(turn.seconds for turn in group[1]))
    rows = [
        (name, len(own), sum(turn.changed for turn in own), 1000 * sum(turn.seconds for turn in own))
        for name, own in (*groups, ("total", turns))
    ]
    return tabulate(rows, ("pass", "turns", "changes", "ms"), floatfmt=".1f") + "\n"
