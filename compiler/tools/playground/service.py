"""What the playground's page can ask for: a stage of the compilation, a profiled run, or why pasted code went wrong."""

from __future__ import annotations

import json
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import machine
from compiler import pipeline
from compiler.diagnostics import CompileError, Diagnostic
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.passes import manager
from compiler.passes.table import SIMPLIFY
from compiler.source import Source
from compiler.tools import dump, failures
from compiler.tools.listing import Listing
from compiler.tools.playground.console import Host, PageConsole
from compiler.tools.profiler.profile import Profile, heat, measure
from machine.support.text import normalise

Json = dict[str, Any]

_OWN_START = "course"  # pasted code starts as it would on the course's machine


class PageState(NamedTuple):
    """The state of the page. `after` is a step such as `rewrite:2`, or empty; `own_machine` may be empty too."""

    source: str
    lang: str
    target: str
    level: str
    stage: str
    after: str
    input: str
    own_code: str
    own_machine: str


def answer(action: str, state: str, host: Host) -> str:
    """`action` is `compile`, `run` or `explain`. The state and the answer are JSON."""
    request = PageState(**json.loads(state))
    try:
        if action == "run":
            return json.dumps(_run(request, host))
        return json.dumps(_compile(request) if action == "compile" else _explain(request))
    except (RecursionError, MemoryError):
        return json.dumps({"too_large": True})


def _compile(request: PageState) -> Json:
    source, options = _source(request), _options(request)
    steps = _steps(request)
    reply: Json = {"steps": list(steps), "text": None, "instructions": []}
    try:
        if request.stage == "tokens":
            reply["text"] = dump.format_tokens(LANGUAGES[request.lang].front_end.tokens(source))
        checked = _checked(source.name, source.text, request.lang)
    except CompileError as error:
        return reply | {"diagnostics": _placed(source, error.diagnostics)}
    if request.stage == "asm":
        reply |= _linked_code(request)
    elif request.stage != "tokens":
        reply["text"] = dump.format_stage(request.stage, checked, options, steps.get(request.after))
    return reply | {"diagnostics": _placed(source, checked.warnings)}


def _linked_code(request: PageState) -> Json:
    """The code file, and for each instruction its line there and its line in the source."""
    try:
        listing = _our_listing(request)
    except machine.CodeError as error:  # compiled code can be too long for the machine
        return {"text": error.message}
    assert listing.assembly is not None
    code_lines = [instruction.line for instruction in listing.program.instructions]
    return {"text": listing.assembly.text, "instructions": list(zip(code_lines, listing.lines, strict=True))}


def _steps(request: PageState) -> dict[str, manager.Stop]:
    """The points at which the IR can be shown, by the names that `dump --after` takes."""
    steps = {dump.LOWERING: dump.AFTER_LOWERING}
    turns: Counter[str] = Counter()
    for name, _ in manager.steps(LANGUAGES[request.lang].family.schedule, request.level):
        turns[name] += 1
        if turns[name] == 1:
            steps[name] = manager.Stop(name)
        elif name not in (SIMPLIFY, manager.CANONICALISE):  # these follow every pass, and would drown the list
            steps[f"{name}:{turns[name]}"] = manager.Stop(name, turns[name])
    return steps


def _placed(source: Source, diagnostics: list[Diagnostic]) -> list[Json]:
    def offset(characters: int) -> int:  # JavaScript counts UTF-16 units
        return len(source.text[:characters].encode("utf-16-le", "surrogatepass")) // 2

    return [
        {
            "severity": each.severity,
            "message": each.message,
            "line": each.span.line,
            "column": each.span.column,
            "from": offset(each.span.start),
            "to": offset(each.span.end),
        }
        for each in diagnostics
    ]


def _run(request: PageState, host: Host) -> Json:
    reply = {"ours": _run_ours(request, host)}
    if request.own_code.strip():
        reply["own"] = _run_own(request, host)
    return reply


def _run_ours(request: PageState, host: Host) -> Json:
    try:
        listing = _our_listing(request)
    except CompileError as error:
        output = LANGUAGES[request.lang].rejection_output(error)
        return {"output": f"{output}\n" if output else "", "error": "The program has errors, so it did not run."}
    except machine.CodeError as error:
        return {"output": "", "error": error.message}
    return _profiled(listing, PageConsole(request.input, host, "ours"), "zero")


def _run_own(request: PageState, host: Host) -> Json:
    code = Source("your code", normalise(request.own_code))
    try:
        listing = Listing.of_program(code, _own_program(request.own_code, request.own_machine))
    except machine.CodeError as error:
        return {"output": "", "error": failures.describe(error, code, None)}
    run = _profiled(listing, PageConsole(request.input, host, "own"), _OWN_START)
    return run | {"notes": [f"warning: {warning}" for warning in listing.program.warnings]}


def _explain(request: PageState) -> Json:
    """The search can take seconds, so the page asks for it once it has shown the run."""
    unset = machine.find_unset_read(_own_program(request.own_code, request.own_machine), request.input, _OWN_START)
    return {"notes": [f"note: {unset}; on the course's machine, registers start random"] if unset else []}


def _profiled(listing: Listing, console: PageConsole, start: str) -> Json:
    profile = measure(listing, console, machine.Limits(), start)
    output, error = console.output, None
    if profile.failure is not None:
        error = failures.describe(profile.failure, listing.source, listing.assembly.spans if listing.assembly else None)
        if line := failures.func_line(profile.failure):
            output += f"{line}\n"
    ending = {"error": error, "is_cut": console.is_cut, "is_stopped": console.is_stopped}
    return {"output": output, **ending, **_figures(profile)}


def _figures(profile: Profile) -> Json:
    instructions = profile.listing.program.instructions
    by_code_line: Counter[int] = Counter()
    for instruction, count in zip(instructions, profile.counts, strict=True):
        by_code_line[instruction.line] += instruction.cost * count
    return {
        "machine": profile.listing.program.machine,
        "size": len(instructions),
        "cost": profile.total.cost,
        "executed": profile.total.executed,
        "kinds": [(mnemonic, tally.cost) for mnemonic, tally in profile.kinds],
        "source_lines": _heats({line: tally.cost for line, tally in profile.lines.items() if line is not None}),
        "code_lines": _heats(by_code_line),
    }


def _heats(costs: dict[int, int]) -> list[tuple[int, int, float]]:
    """Each line that cost anything, in order, with its cost and how strongly to colour it."""
    dearest = max(costs.values(), default=0)
    return [(line, cost, heat(cost, dearest)) for line, cost in sorted(costs.items()) if cost]


def _source(request: PageState) -> Source:
    return Source(f"program{LANGUAGES[request.lang].extensions[0]}", normalise(request.source))


def _options(request: PageState) -> Options:
    return pipeline.choose_options(LANGUAGES[request.lang], request.target, request.level)


def _our_listing(request: PageState) -> Listing:
    source = _source(request)
    return _listing(source.name, source.text, request.lang, _options(request))


# A run, and a change of stage, use the program that was just compiled.


@lru_cache(maxsize=1)
def _checked(name: str, text: str, lang: str) -> pipeline.Checked:
    return pipeline.analyse(Source(name, text), LANGUAGES[lang])


@lru_cache(maxsize=1)
def _listing(name: str, text: str, lang: str, options: Options) -> Listing:
    checked = _checked(name, text, lang)
    return Listing.of_assembly(checked.source, pipeline.generate(checked, options))


@lru_cache(maxsize=1)
def _own_program(text: str, machine_name: str) -> machine.Program:
    return machine.assemble(text, machine_name or None)
