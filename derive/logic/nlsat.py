"""Whether real values meet the facts of a case, by Z3's nlsat (Jovanović and de Moura, 2012)."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat

from derive.algebra.budget import SOLVER_SECONDS, clock, hit_backstop
from derive.algebra.conditions import (
    POSITIVE,
    RELATIONS,
    AllOf,
    AnyOf,
    Condition,
    Signs,
    both,
    conjuncts,
)
from derive.algebra.processes import forgotten_between_steps
from derive.logic.checker.cases import ProofCase, termwise
from derive.logic.checker.facts import Product
from derive.logic.checker.polynomials import MAX_UNKNOWNS, Polynomial, unknown

# In the solver's own units of work, which do not depend on the machine.
QUICK, THOROUGH = 30_000, 600_000
# Each try has its work, and its order of the variables.
TRIES = ((QUICK, 0), (THOROUGH, 1), (THOROUGH, 0), (THOROUGH, 2))
# Beyond this many terms in all, the solver spends its time where it does not count its work.
MAX_TERMS = 700
_OPERATORS = {"==": "=", "!=": "distinct"}


class SolverAnswer(NamedTuple):
    """`possible` is None if the solver gave up. The solution has a value for the place of each unknown."""

    possible: bool | None
    solution: Mapping[int, float] = {}


def facts_of(case: ProofCase) -> Condition:
    """Without those that the signs of the unknowns imply."""
    needed = ((f, s) for f, s in case.known.items() if len(f.value) == 1 or termwise(f, case.known) - s)
    return both(*(Product(((factor, 1),), signs) for factor, signs in needed), case.rest)


def polynomials_of(facts: Condition) -> list[Polynomial]:
    return list(dict.fromkeys(factor for each in facts.leaves() for factor, _ in each.factors))


@lru_cache(maxsize=1 << 12)
def monomials(polynomial: Polynomial) -> list[tuple[int, dict[int, int]]]:
    """Each coefficient, with the exponents of the unknowns in its term."""
    return [
        (int(c), {index: int(k) for index, k in zip(polynomial.degrees, powers, strict=False) if k})
        for powers, c in polynomial.compact.terms()
    ]


@forgotten_between_steps
@lru_cache(maxsize=1)
def _parser() -> Any:
    """A step makes only one context, since that is slow. Z3's choices depend on earlier questions."""
    import z3

    parser = z3.ParserContext(z3.Context())
    parser.from_string("".join(f"(declare-const v{index} Real)" for index in range(MAX_UNKNOWNS)))
    return parser


@forgotten_between_steps
@lru_cache(maxsize=1)
def _refuted() -> set[Condition]:
    return set()


def refutes(case: ProofCase) -> bool:
    """Z3's word for the checker. It is not asked again what it has answered."""
    facts = facts_of(case)
    return facts in _refuted() or any(solve(facts, *each).possible is False for each in TRIES)


@forgotten_between_steps
@lru_cache(maxsize=1 << 12)
def solve(facts: Condition, work: int = QUICK, order: int = 0, with_solution: bool = False) -> SolverAnswer:
    import z3

    polynomials = polynomials_of(facts)
    if sum(len(each.value) for each in polynomials) > MAX_TERMS:
        return SolverAnswer(None)
    indices = sorted({index for each in polynomials for index in each.degrees})
    ones = _scaled_to_one(facts, polynomials, indices)
    names = {index: f"v{index}" for index in indices if index not in ones}
    context = _parser().ctx
    solver = _tactic(context, order).solver()
    (formula,) = _parser().from_string(f"(assert {_text(facts, names)})")
    z3.Z3_solver_assert(context.ref(), solver.solver, formula.as_ast())
    # The backstop is in processor time, but Z3 can only watch the wall clock.
    for patience in (1.5, 6, 24):
        started = clock()
        # A solver's own `set` takes longer than most questions.
        for name, limit in (("rlimit", work), ("timeout", int(1000 * patience * SOLVER_SECONDS))):
            z3.Z3_update_param_value(context.ref(), name, str(limit))
        outcome = solver.check()
        if outcome != z3.unknown or solver.reason_unknown() != "timeout":
            break
        if clock() - started >= SOLVER_SECONDS or patience == 24:
            hit_backstop(f"a question took the solver more than {SOLVER_SECONDS:g} s")
            break
    if outcome == z3.unsat:
        _refuted().add(facts)
    if outcome != z3.sat or not with_solution:
        return SolverAnswer(None if outcome == z3.unknown else outcome == z3.sat)
    solution, model = dict.fromkeys(ones, 1.0), solver.model()
    for index, name in names.items():
        value = model.eval(z3.Real(name, context), model_completion=True)
        value = value.approx(20) if z3.is_algebraic_value(value) else value
        solution[index] = float(min(max(value.as_fraction(), Fraction(-(10**200))), Fraction(10**200)))
    return SolverAnswer(True, solution)


@forgotten_between_steps
@lru_cache(maxsize=4)
def _tactic(context: Any, order: int) -> Any:
    """Z3's `qfnra-nlsat` without its step `factor`, which reads freed memory if the work runs out in it.

    The polynomials are factored already.
    """
    import z3

    simplify = z3.With("simplify", ctx=context, elim_and=True, blast_distinct=True)
    nlsat = z3.With("nlsat", ctx=context, variable_ordering_strategy=order)
    # Solving an equation brings in quotients, which nlsat takes only once they are products again.
    purify = z3.With("purify-arith", ctx=context, complete=False)
    steps = ("propagate-values", "solve-eqs", "elim-uncnstr", purify, simplify, "tseitin-cnf-core", simplify)
    return z3.Then(simplify, *steps, nlsat, ctx=context)


def _scaled_to_one(facts: Condition, polynomials: list[Polynomial], indices: list[int]) -> list[int]:
    """The positive unknowns that can be set to 1, because a change of units keeps every polynomial's sign."""
    stated = set(conjuncts(facts))
    positive = [j for j, index in enumerate(indices) if Product(((unknown(index), 1),), POSITIVE) in stated]
    if not positive:
        return []
    powers, differences = np.concatenate(list(map(_exponents, polynomials)), axis=1)[:, :, indices]
    degrees = powers.sum(axis=0).tolist()
    columns = sorted(positive, key=lambda j: -degrees[j])
    basis, count = fmpz_mat((differences.T @ differences).tolist()).nullspace()
    if not count:
        return []
    echelon, _, rank = fmpz_mat([[basis[j, k] for j in columns] for k in range(count)]).rref()
    return [
        indices[next(j for j, e in zip(columns, row, strict=True) if e)] for row in echelon.tolist()[:rank]
    ]


@lru_cache(maxsize=1 << 10)
def _exponents(polynomial: Polynomial) -> np.ndarray:
    """Those of each term for all unknowns, and the same less those of the first term."""
    powers = np.zeros((len(polynomial.value), MAX_UNKNOWNS), int)
    powers[:, list(polynomial.degrees)] = [
        [own.get(index, 0) for index in polynomial.degrees] for _, own in monomials(polynomial)
    ]
    return np.array([powers, powers - powers[0]])


def _text(facts: Condition, names: Mapping[int, str]) -> str:
    """In SMT-LIB. A product's sign is stated through those of its factors."""
    if isinstance(facts, AllOf | AnyOf):
        joint, neutral = ("and", "true") if isinstance(facts, AllOf) else ("or", "false")
        return f"({joint} {neutral} {' '.join(_text(part, names) for part in facts.parts)})"
    assert isinstance(facts, Product)
    factors, relation = [_polynomial(factor, names) for factor, _ in facts.factors], RELATIONS[facts.signs]
    if len(factors) > 1:
        return _signs(factors, facts.signs)
    return f"({_OPERATORS.get(relation, relation)} {factors[0]} 0)"


def _signs(factors: list[str], allowed: Signs) -> str:
    zero = f"(or {' '.join(f'(= {factor} 0)' for factor in factors)})"
    negative = f"(xor {' '.join(f'(< {factor} 0)' for factor in factors)})"
    cases = {0: zero, -1: f"(and (not {zero}) {negative})", 1: f"(and (not {zero}) (not {negative}))"}
    return f"(or false {' '.join(cases[sign] for sign in sorted(allowed))})"


def _polynomial(polynomial: Polynomial, names: Mapping[int, str]) -> str:
    def term(coefficient: int, powers: dict[int, int]) -> str:
        letters = "".join(f" {names[index]}" * power for index, power in powers.items() if index in names)
        return f"(* 1 {coefficient if coefficient > 0 else f'(- {-coefficient})'}{letters})"

    return f"(+ 0 {' '.join(term(*each) for each in monomials(polynomial))})"
