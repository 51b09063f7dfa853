"""Share code that ends two paths alike (cross-jumping)."""

from __future__ import annotations

from compiler.targets.register.finishing.blocks import ENDS, Run, join, split
from compiler.targets.register.forms import JUMPS, Line


def share_endings(lines: list[Line], add_jumps: bool) -> list[Line]:
    """Where runs lead to the same place with the same last instructions, let one jump into the other.

    That is free if the other falls through to the place. Otherwise it adds a jump to a path, which `add_jumps` allows.
    """
    runs = split(lines)
    fresh = 1 + max(line.label for line in lines)
    arriving: dict[Run | None, list[Run]] = {}
    for run in runs:
        if run.last == "JUMP":
            arriving.setdefault(run.taken, []).append(run)
        elif run.last == "HALT" or (run.last not in JUMPS and run.last not in ENDS):
            arriving.setdefault(run.next, []).insert(0, run)

    for sources in arriving.values():
        hosts: dict[tuple[object, ...], Run] = {}  # by the last instruction before the jump
        entries: dict[Run, dict[int, int]] = {}  # the labels wanted in a host, by distance from its end
        for run in sources:
            body = _body(run)
            host = hosts.setdefault(body[-1][:3], run) if body else run
            if host is run or not (add_jumps or (run.last == "JUMP" and host.last != "JUMP")):
                continue
            pairs = zip(reversed(body), reversed(_body(host)), strict=False)
            shared = next((count for count, (ours, its) in enumerate(pairs) if ours[:3] != its[:3]), None)
            shared = min(len(body), len(_body(host))) if shared is None else shared
            label = entries.setdefault(host, {}).setdefault(shared, fresh)
            fresh += 1
            run.lines = [*body[:-shared], Line("JUMP", label=label, span=body[-shared].span)]
        for host, labels in entries.items():
            length = len(_body(host))
            for shared in sorted(labels):
                host.lines.insert(length - shared, Line("LABEL", label=labels[shared]))
    return join(runs)


def _body(run: Run) -> list[Line]:
    return run.lines[:-1] if run.last in ENDS else run.lines
