"""An analysis as a Python module that needs only NumPy."""

import builtins
import keyword
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from importlib.resources import files
from types import ModuleType
from typing import Any

import jinja2
import sympy as sp

from derive.algebra.cancellation import with_expm1
from derive.algebra.conditions import Clause
from derive.algebra.exact.derivation import Derivation, is_derived
from derive.algebra.printing.code import CodePrinter, statement
from derive.algebra.printing.dialects import in_docstring
from derive.emit.copying import copied_names, copies_for
from derive.emit.files import MARK
from derive.model.stages import Stages, needed
from derive.results import notation as s
from derive.results.derived import Analysis, Family, Implicit, linear_part

_TEMPLATES = ("module.py.jinja", "module_points.py.jinja")
# Names that the templates use beside the state variables.
_RESERVED = (
    "p np math self params state exists lane system abs unknowns partial "
    "step steps orbit jacobian solution DEFAULTS"
)
# What a module may take from the standard library. It imports only what it uses.
_IMPORTS = {
    "": ("math",),
    "collections": ("namedtuple",),
    "functools": ("partial",),
    "itertools": ("combinations", "combinations_with_replacement", "permutations"),
    "types": ("SimpleNamespace",),
}
_RENAMED = {s.lam: "lam", s.A_prime: "A_prime", s.A_second: "A_second", s.B_prime: "B_prime", s.F_mu: "F_mu"}


def keyword_name(parameter: sp.Symbol) -> str:
    """The parameter's keyword in a generated module."""
    return parameter.name + "_" * keyword.iskeyword(parameter.name)


def module_source(analysis: Analysis) -> str:
    environment = jinja2.Environment(
        loader=jinja2.DictLoader(
            {name: (files(__package__) / "templates" / name).read_text("utf-8") for name in _TEMPLATES}
        ),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["docstring"] = in_docstring
    render = partial(
        environment.get_template(_TEMPLATES[0]).render,
        analysis=analysis,
        model=analysis.model,
        code=_Writer(analysis),
        s=s,
        mark=MARK,
        linear_part=None
        if analysis.derivatives is None
        else linear_part(analysis.model, analysis.derivatives),
    )
    tools = copies_for(own := render(tools="", imports=()))
    return render(tools=tools, imports=list(_imports(tools + own)))


def _imports(source: str) -> Iterator[str]:
    for package, names in _IMPORTS.items():
        if used := ", ".join(name for name in names if re.search(rf"\b{name}[.(]", source)):
            yield f"from {package} import {used}" if package else f"import {used}"


def imported(source: str, name: str) -> ModuleType:
    """A module that we have just generated, without a file."""
    module = ModuleType(name)
    exec(compile(source, f"<generated {name}>", "exec"), vars(module))
    return module


def points_in(module: ModuleType) -> list[Any]:
    """A generated module's fixed points."""
    return [each for each in vars(module).values() if isinstance(each, getattr(module, "Point", ()))]


class _Writer:
    """The pieces of code that the templates ask for."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.model = analysis, analysis.model
        self.n = len(self.model.variables)
        self._local: dict[sp.Symbol, str] = {}
        for variable in self.model.variables:
            name = variable.name
            while self._is_taken(name):
                name += "_"
            self._local[variable] = self._local[s.star(variable)] = name
        self._local |= {name: f"s{index}" for index, (name, _) in enumerate(self.model.stages, 1)}
        self._constants: dict[sp.Symbol, sp.Expr] = {}
        for let, value in self.model.lets:
            if value.free_symbols <= {*self.model.parameters, *self._constants}:
                self._constants[let], self._local[let] = value, f"s{len(self._local)}"
        self.lets = self._function_names()
        self.printer = CodePrinter(self.name)
        self.state = ", ".join(self._local[variable] for variable in self.model.variables)
        self.keyword, self.returned, self.assignments = (
            keyword_name,
            self.printer.returned,
            self.printer.assignments,
        )

    def _is_taken(self, name: str) -> bool:
        ours = (
            name in _RESERVED.split() or re.fullmatch(r"t\d+|s\d+|S\d*_root", name) or keyword.iskeyword(name)
        )
        return bool(ours) or name in (*self._local.values(), *copied_names())

    def _function_names(self) -> dict[sp.Symbol, str]:
        """For the lets of parameters alone. A name that the module or Python has gets an underscore."""
        taken = {member.name for family in self.analysis.families for member in family.members}
        taken |= {*dir(builtins), *(name for names in _IMPORTS.values() for name in names)}
        names: dict[sp.Symbol, str] = {}
        for let in self._constants:
            name = let.name
            while self._is_taken(name) or name in taken:
                name += "_"
            names[let] = name
            taken.add(name)
        return names

    def let_values(self) -> str:
        return self.staged(tuple(self._constants.items()), list(self._constants), 4)

    def name(self, symbol: sp.Symbol) -> str:
        if symbol in self._local:
            return self._local[symbol]
        if not is_derived(symbol):
            return f"p.{keyword_name(symbol)}"
        own = re.sub(r"_(?=\d)", "", symbol.name[1:])
        return _RENAMED.get(symbol, f"{own}_root" if re.fullmatch(r"S\d*", own) else own)

    def names(self, symbols: Iterable[sp.Symbol]) -> str:
        return ", ".join(map(self.name, symbols))

    def staged(self, stages: Stages, value: Any, indent: int) -> str:
        """Code that computes the stages, and returns a value in terms of them."""
        lines = self.assignments(Derivation.of(dict(stages)), indent), self.returned(value, indent)
        return "\n".join(filter(None, lines))

    def residuals(self, implicit: Implicit) -> str:
        """The equations are multiplied out, which has torn each 1 - exp(-x) apart."""
        equations = list(map(with_expm1, implicit.equations))
        return self.staged(
            implicit.stages, [equations, implicit.jacobian] if implicit.jacobian else equations, 8
        )

    def seasons(self) -> tuple[Stages, list[list[sp.Expr]]]:
        """The states within one period of the forcing, and the stages that lead to them."""
        assert self.model.forcing is not None
        states = [list(state) for state in self.model.forcing.states]
        return needed(self.model.stages, [x for state in states for x in state]), states

    def moduli(self, implicit: Implicit) -> str:
        """The index and the modulus of each unknown on a circle, as the last argument of `newton_roots`."""
        pairs = (f"{implicit.unknowns.index(x)}: {self.printer.code(L)}" for x, L in implicit.moduli.items())
        return f", {{{', '.join(pairs)}}}" if implicit.moduli else ""

    def test(self, head: str, clause: Clause, indent: int) -> str:
        return statement(head, self.printer.condition(clause), indent)

    def derivatives(self, parameter: sp.Symbol | None) -> dict[tuple[int, ...], sp.Expr]:
        """The higher derivatives by the state alone, or those in which the parameter takes part."""
        order = [*self.model.variables, parameter]
        return {
            (i, *map(order.index, by)): value
            for (i, by), value in (self.analysis.derivatives or {}).items()
            if set(by) <= set(order) and (parameter in by if parameter is not None else len(by) > 1)
        }

    def formulas(self, kind: str, results: Sequence[sp.Symbol]) -> str:
        return self.assignments(self.analysis.formulas[kind].needed_for(results), 4)

    def invariants(self, family: Family) -> list[sp.Expr]:
        """Closed forms of the trace and determinant of the linear part, where its eigenvalues need a root."""
        stability = family.stability
        if self.n != 2 or stability is None or len(stability.blocks) != 1 or not self._is_smooth_algebra():
            return []
        symbols = stability.blocks[0].field_symbols or stability.blocks[0].symbols
        if self.model.euler and not stability.blocks[0].field_symbols:  # these are the map's, not the field's
            return []
        return (
            [stability.closed[symbol] for symbol in symbols]
            if all(x in stability.closed for x in symbols)
            else []
        )

    def _is_smooth_algebra(self) -> bool:
        """Closed forms of roots may rest on feasibility, which the module does not ask for."""
        powers = self.model.formulas.atoms(sp.Pow)
        return self.analysis.derivatives is not None and all(power.exp.is_Integer for power in powers)

    def closed_coefficients(self, family: Family) -> dict[str, sp.Expr]:
        """The Neimark–Sacker coefficients at δ_NS, for an explicit point of a planar Euler form."""
        if not (self.model.euler and self.invariants(family)) or family.locus.relations:
            return {}
        for crossing in family.crossings:
            if crossing.resonances and not crossing.locus.relations:
                names = {s.Gamma: "Gamma", s.c_NS: "c_NS", s.l2: "l2"}
                forms = {names[d.symbol]: d.value for d in crossing.closed if d.symbol in names}
                return {name: form for name, form in forms.items() if not form.has(self.model.euler.step)}
        return {}
