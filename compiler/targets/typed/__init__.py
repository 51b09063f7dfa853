"""The typed target: from IR to a code file for the typed machine (docs/reference/typed-machine.md).

The machine has an instruction for every operation and as many registers as a function wants, so there is little to
choose. `registers` names the values, and `emission` lays out the blocks. The file quotes the source lines that its
instructions come from, so that it reports run-time errors in full wherever it is run.
"""

from __future__ import annotations

from compiler.analysis.costs import MachineCosts
from compiler.ir import graph
from compiler.ir.nodes import Module
from compiler.options import Options
from compiler.targets.assembly import Assembly
from compiler.targets.typed.emission import FunctionWriter
from compiler.targets.typed.registers import LETTERS
from machine.typed.dialects import DIALECTS
from machine.typed.instructions import HEADER, SINCE_VERSION_2
from machine.typed.syntax import quoted

# A function has as many registers as it wants.
COSTS = MachineCosts(
    registers=1_000_000, memory_time=1, update_time=1, zero_test_time=1, tests_parity=False, has_every_operation=True
)


def generate(module: Module, options: Options) -> Assembly:
    names_variables = options.level == "0"  # later levels move and merge values, so a name would mislead
    global_names = {region: f"${LETTERS[region.holds]}{number}" for number, region in enumerate(module.regions)}
    declarations = []
    for region, name in global_names.items():
        declarations.append(f"global {name}")
        if names_variables and region.span:
            declarations.append(f"variable {name} {quoted(region.name)} {region.span.line}")
    used = set(graph.callees_first(module))
    writers = [
        FunctionWriter(function, global_names, names_variables, tail_calls=DIALECTS[module.language].has_tail_calls)
        for function in module.functions.values()
        if function in used
    ]
    spans = tuple(span for writer in writers for span in writer.spans)
    operations = {instruction.op for function in used for instruction in function.instructions()}
    version = 1 if operations.isdisjoint(SINCE_VERSION_2) else 2
    heading = [f"{HEADER} {version}", f"language {module.language}"]
    quotations = []
    if module.source:
        numbers = sorted({span.line for span in spans if span})
        quotations = [f"source {quoted(module.source.name)}"]
        quotations += [f"line {number} {quoted(module.source.line(number))}" for number in numbers]
    sections = [heading, declarations, *(writer.lines for writer in writers), quotations]
    return Assembly("typed", "\n\n".join("\n".join(section) for section in sections if section) + "\n", spans)
