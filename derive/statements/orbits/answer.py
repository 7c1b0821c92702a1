"""All that is proved of all orbits: the search, and then each statement through the checker."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from derive.algebra.budget import ORBITS_SECONDS, Budget, attempt
from derive.algebra.conditions import (
    ALWAYS,
    Clause,
    Condition,
    Inequality,
    Region,
    any_of,
    both,
    in_sympy,
    inside,
    intersection,
    positive,
)
from derive.algebra.exact.quotients import Undefined
from derive.families.patterns import Pattern
from derive.logic.prover import implies
from derive.model import Model
from derive.results.orbits import ATTRACTS, CONVERGENT, EXTINCT, PERMANENT, AllOrbits, OrbitTheorem
from derive.results.sentences import Text
from derive.results.theorems import ProvedStatement
from derive.statements.orbits.bounds import absorption_of, keeping_clause, leaving_states
from derive.statements.orbits.claims import (
    Bounded,
    Chain,
    Covered,
    HasState,
    InTheEnd,
    KeptWhere,
    Refuted,
    SinksWithin,
    all_states,
)
from derive.statements.orbits.estimates import box_of, is_finite, sign_of
from derive.statements.orbits.fates import Fates
from derive.statements.orbits.refutation import (
    Candidates,
    against_attraction,
    against_permanence,
    refutations,
)
from derive.statements.orbits.regions import merged, open_bases, readable_region, without_names
from derive.statements.orbits.rivals import rival_of
from derive.statements.orbits.routes import Route, shows
from derive.statements.orbits.settling import Block
from derive.statements.orbits.words import fate_words
from derive.statements.statement import Ledger, Statement
from derive.theory.orbits.absorption import Absorption, keeps
from derive.theory.orbits.converses import Converse, Repels

MAX_VARIABLES = 4
# In the unit of `seems_true`: for the search of the theorems, and then for their converses.
_WORK, _WORK_ON_CONVERSES = 1100, 400

# Parameters at which a theorem fails, with the reason.
Faults = list[tuple[Region, Text]]


def all_orbits(model: Model, patterns: Sequence[Block]) -> tuple[AllOrbits, tuple[ProvedStatement, ...]]:
    """The patterns are the zeros of the fixed points that may exist."""
    inquiry = _Inquiry(model, patterns)
    with attempt("the theorems on all orbits", Undefined):
        inquiry.run()
    return inquiry.result, tuple(inquiry.ledger.proved)


class _Inquiry:
    def __init__(self, model: Model, patterns: Sequence[Block]) -> None:
        self.model, self.patterns, self.known = model, patterns, all_states(model)
        self.budget = Budget("the theorems on all orbits", _WORK, ORBITS_SECONDS)
        self.patience = Budget("the proofs on all orbits", seconds=1.5 * ORBITS_SECONDS)
        self.ledger, self.result = Ledger(Pattern(model, ())), AllOrbits()
        # Where not every orbit converges.
        self.wandering: Faults = []
        self.bounded: tuple[Clause, Absorption] = ((), Absorption((), (), False))

    def run(self) -> None:
        if (clause := self._domain()) is None:
            return
        found = absorption_of(self.known.supposing(clause), self.budget)
        if found is None or not self._proves(statement := Bounded(*found)):
            return
        self.bounded, (clause, absorption), kept = found, found, self.result.kept
        bounded = self._theorem(self._shortened((clause,)), statement)
        leaving = [(without_names(self.model, each), words) for each, words in kept.converse]
        self._note(bounded=self._with_faults(bounded, leaving), absorbing=absorption.absorbing)
        if absorption.is_continuous:
            root = Route(absorption.limit_set(self.known.supposing(clause), ()), self.budget)
            self._fates(Fates(root, self.patterns))

    def _note(self, **fields: object) -> None:
        self.result = replace(self.result, **fields)  # type: ignore[arg-type]

    def _proves(self, statement: Statement) -> bool:
        return not self.patience.is_late and self.ledger.proves(statement)

    def _proves_at_once(self, statement: Statement) -> bool:
        """For one that may well be false, on which the thorough methods would spend seconds."""
        return shows(statement.goals(self.ledger.pattern), Budget("a statement")) and self._proves(statement)

    def _domain(self) -> Clause | None:
        """The parameters at which it is kept, if any are known."""
        clause: Clause | None = ()
        faults: Faults = []
        if not shows(keeps(self.known, self.model.domain), self.budget):
            leaving = list(leaving_states(self.known, self.budget))
            faults = self._faults([each for each in leaving if not each[0]] or leaving, ())
            clause = (
                keeping_clause(self.known, [each for each, _ in leaving], self.budget) if leaving else None
            )
        theorem = OrbitTheorem()
        if clause is not None and self._proves(statement := KeptWhere(clause)):
            theorem = self._theorem(self._shortened((clause,)), statement)
        self._note(
            kept=(kept := self._with_faults(theorem, faults)),
            bounded=replace(
                kept, holds=(), when=None if kept.holds else kept.when, is_exact=() in kept.fails
            ),
        )
        return clause if theorem.holds else None

    def _shortened(self, parts: Region) -> Region:
        """A readable region within the parts."""
        short = merged(parts, self.known.given)
        for region in dict.fromkeys((readable_region(self.model, short, self.known.given), short)):
            plain = without_names(self.model, region)
            if set(plain) <= set(parts) or self._proves_at_once(Covered(plain, parts)):
                return region
        return parts

    def _told(self, region: Region) -> Region:
        plain = without_names(self.model, region)
        return tuple(
            (*open_bases(own, self.known.given), *clause) for clause, own in zip(region, plain, strict=True)
        )

    def _theorem(self, region: Region, statement: Statement, starts: Clause = ()) -> OrbitTheorem:
        is_trusted = any(each.is_trusted for each in self.ledger.proved if each.statement is statement)
        region = self._told(region)
        when = in_sympy(inside(without_names(self.model, region)))
        theorem = OrbitTheorem(
            region,
            when=when,
            starts=starts,
            statement=statement,
            is_trusted=is_trusted,
            domain=self.model.domain,
        )
        return replace(theorem, unless=sp.false, is_exact=True) if () in region else theorem

    def _faults(self, found: Iterable[tuple[Clause, Converse]], starts: Clause) -> Faults:
        proved = (each for each in found if self._proves(Refuted(each[0], starts, each[1])))
        return [((clause,), reason.words(self.known)) for clause, reason in proved]

    def _with_faults(self, theorem: OrbitTheorem, faults: Faults) -> OrbitTheorem:
        given, holds, used = self.known.given, without_names(self.model, theorem.holds), Faults()
        for region, words in faults:
            if region and not (
                used and implies(both(given, inside(region)), any_of(inside(each) for each, _ in used))
            ):
                used.append((region, words))
        parts = tuple(clause for region, _ in used for clause in region)
        fails = self._told(self._shortened(parts)) if parts else ()
        whole = (*holds, *without_names(self.model, fails))
        is_exact = () in whole or (
            implies(given, inside(whole)) and self._proves_at_once(Covered(ALWAYS, whole))
        )
        converse = tuple(
            (self._told(readable_region(self.model, region, given)), words) for region, words in used
        )
        unless = in_sympy(inside(without_names(self.model, fails))) if fails or is_exact else None
        when = sp.false if is_exact and not holds else theorem.when
        # A converse may rest on any earlier statement.
        is_trusted = theorem.is_trusted or bool(fails and any(each.is_trusted for each in self.ledger.proved))
        theorem = replace(theorem, is_trusted=is_trusted, converse=converse)
        return replace(theorem, fails=fails, when=when, unless=unless, is_exact=is_exact)

    def _in_the_end(
        self, outcome: str, zeros: Block, routes: Sequence[Route], region: Region | None = None
    ) -> OrbitTheorem:
        """The longest proofs are the first to be left out, if the others reach as far."""
        given, kept = self.known.given, list(routes)
        for route in sorted(routes, key=lambda each: -len(each.steps)) if region is None else ():
            others = [each for each in kept if each is not route]
            rivals = (
                both(*each.known.supposed)
                for each in others
                if set(each.known.starts) <= set(route.known.starts)
            )
            kept = others if implies(route.given, any_of(rivals)) else kept
        starts = (
            () if region is not None else tuple(dict.fromkeys(s for each in kept for s in each.known.starts))
        )
        parts = tuple(each.known.supposed for each in kept) if region is None else region
        if outcome in (ATTRACTS, PERMANENT):
            kept = [each.starting(starts) for each in kept]
        chains = tuple(Chain(self.bounded, each.known.starts, each.steps) for each in kept)
        short = merged(parts, given)
        for form in dict.fromkeys((readable_region(self.model, short, given), short, parts)) if short else ():
            statement = InTheEnd(outcome, zeros, starts, without_names(self.model, form), chains)
            if self._proves_at_once(statement):
                return self._theorem(form, statement, starts)
        return OrbitTheorem(domain=self.model.domain)

    def _fates(self, fates: Fates) -> None:
        with attempt("the search for the fates of orbits", Undefined):
            fates.explore()
        self.budget.work = max(self.budget.work, 0) + _WORK_ON_CONVERSES
        found = {key: routes for key, routes in fates.found.items() if routes and key[0] != CONVERGENT}
        theorems = {
            key: self._in_the_end(*key, found[key]) for key in found if key[0] != PERMANENT or not key[1]
        }
        permanent = theorems.setdefault((PERMANENT, ()), OrbitTheorem())
        for group in (zeros for outcome, zeros in found if outcome == PERMANENT and zeros):
            lives = any_of(both(*each.known.supposed) for each in found[PERMANENT, group])
            if not implies(both(self.known.given, lives), self._inside(permanent)):
                theorems[PERMANENT, group] = self._in_the_end(PERMANENT, group, found[PERMANENT, group])
        theorems = {key: each for key, each in theorems.items() if each.holds or key == (PERMANENT, ())}
        if self._has_state():
            self._keep(theorems)
            theorems = self._with_converses(theorems, bool(fates.species))
        else:
            theorems = {key: each for key, each in theorems.items() if key[0] != ATTRACTS}
        self._keep(theorems)
        region, routes = fates.convergence()
        self._note(
            convergent=self._with_faults(self._in_the_end(CONVERGENT, (), routes, region), self.wandering)
        )
        self._local_and_global(theorems.get((ATTRACTS, ()), OrbitTheorem()))

    def _inside(self, theorem: OrbitTheorem) -> Condition:
        return inside(without_names(self.model, theorem.holds))

    def _keep(self, theorems: dict[tuple[str, Block], OrbitTheorem]) -> None:
        def of(outcome: str) -> dict[Block, OrbitTheorem]:
            return {zeros: each for (own, zeros), each in theorems.items() if own == outcome}

        persists = of(PERMANENT)
        attracts = {Pattern(self.model, zeros).name: each for zeros, each in of(ATTRACTS).items()}
        self._note(permanent=persists.pop(()), persists=persists, extinct=of(EXTINCT), attracts=attracts)

    def _has_state(self) -> bool:
        """Without one, no point need exist that attracts all states, and no two fates exclude each other."""
        box = box_of(self.model.domain, self.model.variables, self.known.given)
        lows = [low if sign_of(low, self.known.given) == 1 else sp.S.Zero for _, low, _ in box]
        sides = zip(lows, (high for *_, high in box), strict=True)
        state = tuple(low + ((high - low) / (2 * len(box)) if is_finite(high) else 1) for low, high in sides)
        return self._proves(HasState(state))

    def _with_converses(
        self, theorems: dict[tuple[str, Block], OrbitTheorem], has_species: bool
    ) -> dict[tuple[str, Block], OrbitTheorem]:
        root = Route(self.known, self.budget)

        def opposed(key: tuple[str, Block]) -> Faults:
            return [
                (without_names(self.model, theorems[other].holds), fate_words(self.model, *other))
                for other in theorems
                if _excludes(self.model, key, other) or _excludes(self.model, other, key)
            ]

        def refuted(key: tuple[str, Block], candidates: Candidates, faults: Faults) -> Faults:
            theorem = theorems.get(key, OrbitTheorem())
            decided = (
                *without_names(self.model, theorem.holds),
                *(c for region, _ in faults for c in region),
            )
            return self._faults(refutations(root, candidates, theorem.starts, decided), theorem.starts)

        faults = {key: opposed(key) for key in theorems}
        interior, permanent = (ATTRACTS, ()), (PERMANENT, ())
        loose = refuted(permanent, against_permanence(root), faults[permanent]) if has_species else []
        faults[permanent] += loose
        if interior in theorems:
            holds = without_names(self.model, theorems[interior].holds)
            # Then each positive state is among them.
            is_whole = all(
                term.is_Symbol for each in theorems[interior].starts for term in sp.Add.make_args(each.value)
            )
            faults[interior] += loose if is_whole else []
            own = refuted(interior, against_attraction(root, holds), faults[interior])
            faults[interior] += own
            repelling = tuple(
                clause for region, words in own for clause in region if words == Repels().words(self.known)
            )
            stays = intersection(without_names(self.model, theorems[permanent].holds), repelling)
            self.wandering = [
                (
                    merged(stays, self.known.given),
                    ("the system is permanent, and ", *Repels().words(self.known)),
                )
            ]
        whole = {key: self._with_faults(each, faults[key]) for key, each in theorems.items()}
        if interior not in whole and whole[permanent].fails:
            whole[interior] = _without_permanence(self.model, whole[permanent])
        return whole

    def _local_and_global(self, interior: OrbitTheorem) -> None:
        holds = without_names(self.model, interior.holds)
        if holds and (
            (() in holds and not interior.starts) or self._proves_at_once(SinksWithin(holds, interior.starts))
        ):
            self._note(local_is_global=True)
        elif () in self.patterns and _is_convex(self.model) and not self.budget.is_late:
            unproved = both(self.known.given, *self.bounded[0], inside(holds).negated())
            if rival := rival_of(self.model, unproved):
                self._note(local_is_global=False, rival=rival)


def _without_permanence(model: Model, permanent: OrbitTheorem) -> OrbitTheorem:
    """An interior point that attracted every positive orbit would make the system permanent."""
    is_never = permanent.is_exact and not permanent.holds
    starts, when = tuple(map(positive, model.variables)), sp.false if is_never else None
    return replace(permanent, holds=(), when=when, starts=starts, is_exact=is_never, statement=None)


def _is_convex(model: Model) -> bool:
    """Then each neighbourhood of a feasible state has positive ones."""
    is_linear = not any(
        each.value.diff(x).has(*model.variables) for each in model.domain for x in model.variables
    )
    return (
        is_linear
        and not model.formulas.has(sp.Piecewise)
        and all(Inequality(x, ">=") in model.domain or positive(x) in model.domain for x in model.variables)
    )


def _excludes(model: Model, first: tuple[str, Block], second: tuple[str, Block]) -> bool:
    """Whether no orbit can have both fates."""
    (own, zeros), (other, its) = first, second
    gone = set(zeros) if own in (EXTINCT, ATTRACTS) else set()
    if other == PERMANENT:
        return set(its) <= gone if its else bool(gone)
    return other == ATTRACTS and bool(gone - set(its))
