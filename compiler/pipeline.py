"""The whole compilation, stage by stage.

    bytes --decode--> Source --analyse--> checked tree --lower--> IR --optimise--> IR --generate--> Assembly

A language's front end does `analyse` and `lower`, the passes are shared by all, and a target does `generate`. Each
stage is imported when it is first needed, so that checking a file loads no optimiser.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from compiler.diagnostics import CompileError, Diagnostic
from compiler.languages import LANGUAGES, Language, recognise
from compiler.options import LEVELS, Options
from compiler.source import Source
from compiler.targets import back_end
from machine.support import text
from machine.support.process import rare_collections

if TYPE_CHECKING:
    from compiler.analysis.costs import CostModel
    from compiler.ir.nodes import Module
    from compiler.passes.manager import Stop, Turn
    from compiler.targets.assembly import Assembly


class ChoiceError(ValueError):
    """A language, target, level or pass that does not exist, or does not go with the rest."""


class Checked(NamedTuple):
    """A program that its front end has accepted."""

    source: Source
    language: Language
    tree: Any
    warnings: list[Diagnostic]


class Candidate(NamedTuple):
    """Code, and the options whose passes made its IR."""

    options: Options
    assembly: Assembly


def decode(name: str, data: bytes, lang: str | None = None, encoding: str | None = None) -> tuple[Source, Language]:
    """Read a file's bytes. An old code page can be told only from the language, and the language only from the text."""
    for legacy in dict.fromkeys(language.legacy_encoding for language in LANGUAGES.values()):
        source = Source(name, text.decode(data, encoding, legacy))
        if lang or recognise(name, source.text):
            break
    language = choose_language(source, lang)
    if language.legacy_encoding != legacy:
        source = Source(name, text.decode(data, encoding, language.legacy_encoding))
    return source, language


def analyse(source: Source, language: Language) -> Checked:
    """Parse and check; raises `CompileError`."""
    with rare_collections:
        return Checked(source, language, *language.front_end.analyse(source))


def diagnose(source: Source, language: Language) -> list[Diagnostic]:
    try:
        return analyse(source, language).warnings
    except CompileError as error:
        return error.diagnostics


def lower(checked: Checked) -> Module:
    return checked.language.front_end.lower(checked.tree)


def optimise(checked: Checked, options: Options, last: Stop | None = None) -> Module:
    """The IR that `generate` makes its code from, or that IR as it stood after the step `last`."""
    if options.for_size:
        options = shortest(checked, options).options
    return _optimised(checked, options, last)


def generate(checked: Checked, options: Options) -> Assembly:
    if options.for_size:
        return shortest(checked, options).assembly
    return _run_target(_optimised(checked, options), options)


def shortest(checked: Checked, options: Options) -> Candidate:
    """The code for `-Os`, which is never longer than that of another level.

    Passes judge size by estimates, one step at a time, and a step that lengthens the code may let a later one remove
    most of it. So every level is compiled, and a program with procedures also without inlining them. Of equally short
    results the first is kept.
    """
    for_size = options._replace(level="s")
    best = Candidate(for_size, _run_target(_optimised(checked, for_size), for_size))
    others = [options._replace(level=level) for level in ("2", "1", "0")]
    if "inline" not in options.disabled and len(lower(checked).functions) > 1:
        others.append(for_size._replace(disabled=options.disabled | {"inline"}))
    for other in others:
        module = _optimised(checked, other)
        assembly = _run_target(module, other)
        if _length(assembly) < _length(best.assembly):
            if not other.for_size:
                assembly = min(_run_target(module, for_size), assembly, key=_length)
            best = Candidate(other, assembly)
    return best


def cost_model(options: Options) -> CostModel:
    from compiler.analysis.costs import CostModel

    return CostModel(back_end(options.target).COSTS, options.level)


def _length(assembly: Assembly) -> int:
    return len(assembly.spans)


def _optimised(checked: Checked, options: Options, last: Stop | None = None) -> Module:
    with rare_collections:
        module = lower(checked)
        run_passes(module, options, last)
    return module


def run_passes(module: Module, options: Options, last: Stop | None = None) -> list[Turn]:
    """Rewrite a module by the schedule of its language and level, and tell what each step did."""
    from compiler.passes import manager

    schedule = LANGUAGES[module.language].family.schedule
    return manager.optimise(module, schedule, options, cost_model(options), last)


def _run_target(module: Module, options: Options) -> Assembly:
    """A target leaves the module as it is."""
    with rare_collections:
        return back_end(options.target).generate(module, options)


def choose_language(source: Source, lang: str | None = None) -> Language:
    """The language named, or else the one that the source's name and text show."""
    language = LANGUAGES.get(lang.lower()) if lang else recognise(source.name, source.text)
    if language is None:
        problem = f"unknown language '{lang}'" if lang else f"cannot tell the language of {source.name}"
        raise ChoiceError(f"{problem}; name one of {', '.join(LANGUAGES)}")
    return language


def choose_options(
    language: Language, target: str | None = None, level: str = "2", disabled: Iterable[str] = ()
) -> Options:
    check_target(language, target)
    if level not in LEVELS:
        raise ChoiceError(f"unknown level '{level}'; the levels are {', '.join(LEVELS)}")
    names = [disabled] if isinstance(disabled, str) else list(disabled)
    check_pass_names(names)
    return Options(level, target or language.targets[0], frozenset(names))


def check_target(language: Language, target: str | None) -> None:
    if target not in (None, *language.targets):
        raise ChoiceError(f"{language.name} compiles for {' or '.join(language.targets)}, not for {target}")


def check_pass_names(names: Iterable[str]) -> None:
    from compiler.passes.table import RETIRED, SUMMARIES

    for name in names:
        if name not in SUMMARIES and name not in RETIRED:
            raise ChoiceError(f"unknown pass '{name}'; the passes are {', '.join(SUMMARIES)}")
