"""The stages from optimised IR to acc8 or reg6 assembly.

    survey -> memory layout -> selection -> coalescing -> spilling -> cells -> assignment -> emission -> finishing

Selection needs the addresses of the arrays, while the best layout depends on what is spilled. So the first stages run
on a first guess, and once more if a short program's spills would move anything, or if the arrays leave no room for
them.
"""

from __future__ import annotations

from collections.abc import Hashable

from compiler.analysis import budget
from compiler.ir.nodes import Module
from compiler.targets.assembly import Assembly, VariableHome
from compiler.targets.register.allocation import cells
from compiler.targets.register.allocation.assignment import assign
from compiler.targets.register.allocation.auditing import audit
from compiler.targets.register.allocation.coalescing import coalesce
from compiler.targets.register.allocation.fitting import Fitter
from compiler.targets.register.allocation.spilling import spill
from compiler.targets.register.analysis.survey import Survey
from compiler.targets.register.code import MachineProcedure
from compiler.targets.register.finishing import jumps, listing
from compiler.targets.register.finishing.blocks import AssemblyBlock, split
from compiler.targets.register.finishing.emission import Emitter
from compiler.targets.register.finishing.endings import share_endings
from compiler.targets.register.finishing.peephole import improve
from compiler.targets.register.memory import Layout, lay_out, pack, with_cells
from compiler.targets.register.selection.sharing import Routines
from compiler.targets.register.selection.visitor import select
from compiler.targets.register.target import Target

_EFFORT_FOR_SECOND_LAYOUT = 0.2  # with less, a program is too long to be selected twice for better addresses


def generate_for(target: Target, module: Module) -> Assembly:
    survey = Survey(module, target)
    size = sum(len(facts.home) for facts in survey.functions)
    effort, is_large = budget.effort(module), budget.is_large(module)
    plain, cells_cost = target.options.level == "0", target.addresses_in_registers

    def effort_on(layout: Layout) -> float:
        """Doubled cells make every access long, and such code is not worth a search."""
        return 0 if layout.excess else effort

    def prepare(layout: Layout) -> tuple[list[MachineProcedure], Routines, dict[Hashable, float]]:
        routines = Routines(survey.functions, target)
        procedures = [select(facts, survey, layout, routines, target) for facts in survey.functions]
        spilled: dict[Hashable, float] = {}
        for procedure, facts in zip(procedures, survey.functions, strict=True):
            coalesce(procedure)
            spill(procedure, target, effort_on(layout) * len(facts.home) / size, thorough=not is_large)
            spilled |= cells.share_cells(procedure, target)
        return procedures, routines, spilled

    layout = lay_out(survey.demand, {}, cells_cost, interleave=not plain)
    procedures, routines, spilled = prepare(layout)
    if cells_cost and spilled and effort > _EFFORT_FOR_SECOND_LAYOUT:
        guess, layout = layout, lay_out(survey.demand, spilled, cells_cost, interleave=not plain)
        if guess.arrays != layout.arrays or any(layout.cells[cell] != guess.cells[cell] for cell in guess.cells):
            procedures, routines, spilled = prepare(layout)
    layout = with_cells(layout, spilled, cells_cost)
    reserved: dict[Hashable, float] = {}
    while not layout.has_every_cell():
        # Other addresses can mean other spills. Each further round reserves a cell more, so the rounds come to an end.
        reserved |= spilled
        layout = pack(survey.demand, reserved)
        procedures, routines, spilled = prepare(layout)
        layout = with_cells(layout, spilled, cells_cost)

    emitter, fitter = Emitter(target), Fitter(target)
    for procedure in procedures:
        cells.address_cells(procedure, layout, target)
        code = assign(procedure, fitter, effort_on(layout))
        audit(code, target)
        emitter.add(procedure, code)
    for routine in routines.in_use():
        emitter.add_routine(routine.name, target.routine(routine.form, routine.sites))
    instructions = listing.flatten(_finish(split(emitter.lines), target, is_large), target)
    spans = tuple([line.span for line in instructions])
    variables = _variables(survey, layout) if plain else ()
    return Assembly(target.isa.name, listing.spell(instructions, target), spans, variables)


def _finish(blocks: list[AssemblyBlock], target: Target, is_large: bool) -> list[AssemblyBlock]:
    blocks = jumps.tidy(blocks, target)
    if target.options.level == "0":
        return blocks
    if not is_large:
        improve(blocks, target.registers)
    for _ in range(3 if target.options.for_size else 1):
        blocks = jumps.tidy(share_endings(blocks, add_jumps=target.options.for_size), target)
    return jumps.halt_early(blocks)


def _variables(survey: Survey, layout: Layout) -> tuple[VariableHome, ...]:
    result = []
    for function in (facts.function for facts in survey.functions):
        for parameter in function.parameters:
            if parameter in layout.cells:
                name, address = str(parameter.attribute), layout.cells[parameter]
                result.append(VariableHome(name, function.name, address, None, True, layout.bias, parameter.span))
        for region in function.regions:
            if region in layout.arrays:
                address, bounds = layout.arrays[region].address(region.first), (region.first, region.last)
                result.append(VariableHome(region.name, function.name, address, bounds, span=region.span))
            elif region in layout.cells:
                result.append(VariableHome(region.name, function.name, layout.cells[region], span=region.span))
    return tuple(result)
