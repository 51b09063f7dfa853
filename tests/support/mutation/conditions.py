"""Find the conditions in a module, and load it with a probe round each that can record or override its value."""

import ast
import sys
from importlib.abc import MetaPathFinder
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path
from typing import NamedTuple

PROBE = "_mutation_probe_"


class Mutant(NamedTuple):
    """The condition with this number always has this value."""

    number: int
    value: bool


class Condition(NamedTuple):
    path: Path
    line: int
    column: int
    function: str
    text: str
    values: tuple[bool, ...]  # to which it may be forced


class Probes(MetaPathFinder):
    """Once installed, instruments the given files as they are imported."""

    def __init__(self, paths):
        self.paths = set(paths)
        self.conditions = []
        self.seen = set()  # of (number, value)
        self._forced = {}
        self._namespaces = []

    def install(self):
        sys.meta_path.insert(0, self)

    def activate(self, mutant):
        self._forced.clear()
        if mutant is not None:
            self._forced[mutant.number] = mutant.value

    def clear_caches(self):
        """A remembered result would hide a mutant of the function that gave it."""
        for namespace in self._namespaces:
            for each in namespace.values():
                if hasattr(each, "cache_clear"):
                    each.cache_clear()

    def mutants(self):
        return [Mutant(number, value) for number, each in enumerate(self.conditions) for value in each.values]

    def find_spec(self, fullname, path, target=None):
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None or Path(spec.origin).resolve() not in self.paths:
            return None
        spec.loader = _Loader(fullname, spec.origin, self)
        return spec

    def execute(self, path, text, namespace):
        """Run a module's text, instrumented. A forced condition is still evaluated, for its bindings and effects."""
        forced, record = self._forced, self.seen.add

        def probe(number, value):
            if number in forced:
                return value if bool(value) is forced[number] else forced[number]
            record((number, bool(value)))
            return value

        tree = _Instrumenter(path, self.conditions).visit(ast.parse(text))
        namespace[PROBE] = probe
        self._namespaces.append(namespace)
        exec(compile(ast.fix_missing_locations(tree), str(path), "exec"), namespace)


class _Loader(SourceFileLoader):
    def __init__(self, name, path, probes):
        super().__init__(name, path)
        self.probes = probes

    def exec_module(self, module):
        path = Path(self.path).resolve()
        self.probes.execute(path, path.read_text(encoding="utf-8"), vars(module))


def _is_call(node, *names):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def _is_negation(node):
    return isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)


def _is_boolean(node):
    return isinstance(node, ast.Compare) or _is_negation(node) or _is_call(node, "any", "all", "isinstance")


class _Instrumenter(ast.NodeTransformer):
    """Wraps the conditions inside functions. Of `and`, `or`, `any` and `all` it wraps the parts, not the whole."""

    def __init__(self, path, conditions):
        self.path = path
        self.conditions = conditions
        self.functions = []

    def visit(self, node):
        return self._test(node) if _is_boolean(node) else super().visit(node)

    def visit_Assert(self, node):
        return node

    def visit_FunctionDef(self, node):
        self.functions.append(getattr(node, "name", "lambda"))
        self.generic_visit(node)
        self.functions.pop()
        return node

    visit_Lambda = visit_FunctionDef

    def visit_If(self, node):
        test, node.test = node.test, None
        test = self._test(test)
        self.generic_visit(node)
        node.test = test
        return node

    visit_IfExp = visit_While = visit_If

    def visit_comprehension(self, node):
        node.iter = self.visit(node.iter)
        node.ifs = [self._test(test) for test in node.ifs]
        return node

    def visit_match_case(self, node):
        node.guard = node.guard and self._test(node.guard)
        node.body = [self.visit(statement) for statement in node.body]
        return node

    def visit_BoolOp(self, node):
        """Used for its value, as in `step or 1`: an operand that may not be a truth value is only dropped."""
        neutral = (isinstance(node.op, ast.And),)
        node.values = [self._test(each, (True, False) if _is_boolean(each) else neutral) for each in node.values]
        return node

    def _test(self, node, values=(True, False)):
        if isinstance(node, ast.BoolOp):
            node.values = [self._test(operand, values) for operand in node.values]
            return node
        if _is_negation(node):
            node.operand = self._test(node.operand)
            return node
        if _is_call(node, "any", "all") and isinstance(elements := node.args[0], ast.GeneratorExp):
            elements.elt = self._test(elements.elt)
            elements.generators = [self.visit(each) for each in elements.generators]
            return node
        if isinstance(node, ast.Constant) or not self.functions:
            return node
        number = len(self.conditions)
        self.conditions.append(
            Condition(self.path, node.lineno, node.col_offset, self.functions[-1], ast.unparse(node), values)
        )
        call = ast.Call(ast.Name(PROBE, ast.Load()), [ast.Constant(number), self.generic_visit(node)], [])
        return ast.copy_location(call, node)
