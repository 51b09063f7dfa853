"""A profile as one self-contained HTML page: source and assembly side by side, coloured by cost.

The style and the script are in the files beside this one, and are copied into the page.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from compiler.tools.listing import printable
from compiler.tools.profiler.profile import Profile

PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Profile of {name}</title>
<style>
{style}</style>
</head>
<body>
<header>
<div><h1>{name}</h1><p>{subtitle}</p></div>
<dl>
<div><dt>total cost</dt><dd id="total">{total.cost:,}</dd></div>
<div><dt>instructions executed</dt><dd>{total.executed:,}</dd></div>
<div><dt>code size</dt><dd>{size:,}</dd></div>
</dl>
</header>
{stopped}<main>
{source}{assembly}{kinds}</main>
<footer>Point at a line or an instruction to light up its counterpart; click to keep it lit. \
The stronger the colour, the higher the cost.</footer>
<script>
{script}</script>
</body>
</html>
"""


def format_page(profile: Profile, subtitle: str) -> str:
    failure = profile.failure
    return PAGE.format(
        name=escape(printable(profile.listing.source.name)),
        subtitle=escape(subtitle),
        total=profile.total,
        size=len(profile.counts),
        stopped=f'<p class="stopped">The run was cut short: {escape(failure.message)}</p>\n' if failure else "",
        source=_pane("source", ("line", "source", "times", "executed", "cost", "share"), 1, _source_rows(profile)),
        assembly=_pane("assembly", ("no.", "assembly", "executed", "cost"), 1, _assembly_rows(profile)),
        kinds=_pane("kinds", ("instruction", "executed", "cost", "share"), 0, _kind_rows(profile)),
        style=files(__package__).joinpath("profile.css").read_text("utf-8"),
        script=files(__package__).joinpath("profile.js").read_text("utf-8"),
    )


def _source_rows(profile: Profile) -> Iterator[str]:
    dearest = max(tally.cost for tally in profile.lines.values())
    for line in profile.line_numbers():
        label = f'<td class="place">{line or ""}</td>{_text(profile.text(line))}'
        tally = profile.lines.get(line)
        if tally is None:
            yield f'<tr class="cold">{label}{"<td></td>" * 4}</tr>'
        else:
            figures = _figures(tally.times if line else "", tally.executed, tally.cost, profile.share(tally.cost))
            yield f'<tr data-line="{line or 0}" tabindex="0" {_heat(tally.cost, dearest)}>{label}{figures}</tr>'


def _assembly_rows(profile: Profile) -> Iterator[str]:
    instructions = profile.listing.program.instructions
    costs = [instruction.cost * count for instruction, count in zip(instructions, profile.counts, strict=True)]
    dearest = max(costs)
    for number, line in enumerate(profile.listing.lines):
        label = f'<td class="place">{number}</td>{_text(profile.listing.instruction(number))}'
        figures = _figures(profile.counts[number], costs[number])
        yield f'<tr data-line="{line or 0}" {_heat(costs[number], dearest)}>{label}{figures}</tr>'


def _kind_rows(profile: Profile) -> Iterator[str]:
    for mnemonic, tally in profile.kinds:
        figures = _figures(tally.executed, tally.cost, profile.share(tally.cost))
        yield f"<tr {_heat(tally.cost, profile.kinds[0][1].cost)}>{_text(mnemonic)}{figures}</tr>"


def _pane(name: str, headings: Iterable[str], text_column: int, rows: Iterable[str]) -> str:
    cells = [f"<th>{word}</th>" for word in headings]
    cells[text_column] = cells[text_column].replace("<th>", '<th class="text">')
    head, body = "".join(cells), "\n".join(rows)
    return f'<section id="{name}"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></section>\n'


def _text(text: str) -> str:
    return f'<td class="text">{escape(text)}</td>'


def _figures(*figures: int | str) -> str:
    return "".join(f"<td>{figure:,}</td>" if isinstance(figure, int) else f"<td>{figure}</td>" for figure in figures)


def _heat(cost: int, dearest: int) -> str:
    """The square root keeps lesser costs visible beside the one line that usually dwarfs them."""
    return f'style="--share:{0.62 * (cost / dearest) ** 0.5:.3f}"' if cost else 'class="cold"'
