"""Typed code in one line, for tests: `;` ends a line, and the main function comes first."""

import machine


def code_text(body, bits=32):
    language = "starlight" if bits == 64 else "nova"
    return "\n".join(["frugalc typed 2", f"language {language}", 'function "<main>"', *body.split(";")])


def assembled(body, bits=32):
    return machine.assemble(code_text(body, bits))
