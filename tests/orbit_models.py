"""Seeded models that keep their domain, in the six classes for which papers prove global theorems."""

import random
import re
from collections import Counter

import numpy as np
import sympy as sp

import derive

# The offspring of each of u adults.
FERTILITY = {
    "Beverton–Holt": "r/(1 + w u)",
    "Ricker": "r e^(-w u)",
    "Hassell": "r/(1 + w u)^theta",
    "Maynard Smith": "r/(1 + u^theta)",
    "quadratic": "r/(1 + w u^2)",
    "cubic Hassell": "r/(1 + w u)^3",
    "theta-Ricker": "r e^(-u^theta)",
}
PLAIN = ("Beverton–Holt", "Ricker", "quadratic")
ESCAPES = {"Nicholson–Bailey": "e^(-a y)", "hyperbolic": "1/(1 + a y)", "May": "1/(1 + a y)^2"}
INCIDENCES = {"mass action": "b I", "saturating": "b I/(1 + w I)"}
# Each parameter's range, from which the benchmark samples too.
RANGES = {
    "r": (0.4, 12),
    "s": (0.4, 12),
    "theta": (0.5, 5),
    "b": (0.02, 1.5),
    "h": (0.2, 3),
    **dict.fromkeys(("w", "v", "a", "c", "d", "L", "g", "k", "q"), (0.1, 2)),
    **dict.fromkeys(("m", "p", "t"), (0.05, 0.9)),
}
SHARES = ("m", "p", "t")


def _at(law, u):
    return re.sub(r"\bu\b", u, law)


def _one_species(draw, turn):
    name = list(FERTILITY)[turn % len(FERTILITY)]
    births = f"x {_at(FERTILITY[name], 'x')}"
    extras = {"plain": births, "harvest": f"(1 - m) {births}", "survival": f"m x + {births}"}
    extra = draw.choice(["plain", *extras])
    return f"{name}, {extra}", {"x": extras[extra]}


def _delay(draw, turn):
    name, past = PLAIN[turn % 3], f"x[n-{draw.choice((1, 1, 2))}]"
    rate = _at(FERTILITY[name], past)
    forms = {"delayed births": f"m x + {past} {rate}", "delayed crowding": f"x {rate}"}
    forms |= {"immigration": f"(c + r x)/(1 + w {past})"} if turn % 3 == 0 else {}
    form = list(forms)[turn // 3 % len(forms)]
    return f"{name}, {form}, {past}", {"x": forms[form]}


def _competition(draw, turn):
    name = ("Beverton–Holt", "Ricker")[turn % 2]
    first, second = (_at(FERTILITY[name], u) for u in ("(x + c y)", "(y + d x)"))
    second = second.replace("r", "s", 1).replace("w", draw.choice("wv"))
    extra = ("plain", "plain", "harvest", "survival", "stocking")[turn // 2 % 5]
    x = {"harvest": f"(1 - m) x {first}", "survival": f"m x + x {first}", "stocking": f"q + x {first}"}
    return f"{name}, {extra}", {"x": x.get(extra, f"x {first}"), "y": f"y {second}"}


def _stages(draw, turn):
    name = PLAIN[turn % 3]
    form = ("crowded adults", "lasting young", "crowded young", "three stages")[turn // 3 % 4]
    births = f"A {_at(FERTILITY[name], 'A')}"
    maps = {
        "crowded adults": {"J": births, "A": "p J + m A"},
        "lasting young": {"J": f"{births} + (1 - t) p J", "A": "t p J + m A"},
        "crowded young": {"J": "s A", "A": f"J {_at(FERTILITY[name], 'J').replace('r', 'p', 1)} + m A"},
        "three stages": {"J": births, "Y": "t J", "A": "p Y + m A"},
    }
    return f"{name}, {form}", maps[form]


def _parasitoid(draw, turn):
    name, escape = PLAIN[turn % 2], list(ESCAPES)[turn // 2 % 3]
    escaped = ESCAPES[escape] if turn < 6 or turn % 3 else f"(m + (1 - m) ({ESCAPES[escape]}))"
    lasting = " + p y" * (turn >= 6 and bool(turn % 3))
    maps = {"x": f"x ({_at(FERTILITY[name], 'x')}) ({escaped})", "y": f"c x (1 - {escaped}){lasting}"}
    return f"{name} host, {escape}{', refuge' * ('m' in escaped)}{', survival' * bool(lasting)}", maps


def _epidemic(draw, turn):
    name = list(INCIDENCES)[turn % 2]
    force, form = INCIDENCES[name], ("SI", "SIR", "SIS", "SEIR", "SIRS", "explicit SIS")[turn // 2 % 6]
    if form == "explicit SIS":
        escaped = ("e^(-b I)", "1/(1 + b I)")[turn % 2]
        maps = {"S": f"L + p S ({escaped}) + p t I", "I": f"p S (1 - {escaped}) + p (1 - t) I"}
        return f"{form}, {escaped}", maps
    new = f"S' ({force})"
    rates = {
        "SI": {"S": f"L - {new} - d S'", "I": f"{new} - (d + k) I'"},
        "SIR": {"S": f"L - {new} - d S'", "I": f"{new} - (d + g) I'", "R": "g I' - d R'"},
        "SIS": {"S": f"L - {new} - d S' + g I", "I": f"{new} - d I' - g I'"},
        "SEIR": {"S": f"L - {new} - d S'", "Z": f"{new} - (d + k) Z'", "I": "k Z' - (d + g) I'"},
        "SIRS": {"S": f"L - {new} - d S' + q R", "I": f"{new} - (d + g) I'", "R": "g I' - (d + q) R'"},
    }
    return f"{form}, {name}", {x: f"{x} + h ({rate})" for x, rate in rates[form].items()}


CLASSES = {
    "one species": _one_species,
    "delays": _delay,
    "competition": _competition,
    "stages": _stages,
    "parasitoids": _parasitoid,
    "epidemics": _epidemic,
}


def class_of(seed):
    return list(CLASSES)[seed % len(CLASSES)]


def orbit_fields(seed):
    draw = random.Random(f"orbits {seed}")
    title, maps = CLASSES[class_of(seed)](draw, seed // len(CLASSES))
    used = set(re.findall(r"[A-Za-z]+", " ".join(maps.values())))
    parameters = {name: f"{draw.uniform(*span):.2f}" for name, span in RANGES.items() if name in used}
    return {
        "title": f"{class_of(seed)}: {title}",
        "map": maps,
        "parameters": parameters,
        "domain": [f"{x} >= 0" for x in maps],
        "assume": [f"0 < {name} < 1" if name in SHARES else f"{name} > 0" for name in parameters],
    }


def orbit_model(seed):
    return derive.Model(name=f"orbits_{seed}", **orbit_fields(seed))


def sampled_values(model, count, seed=0):
    """Uniform in the logarithm, within each parameter's range."""
    draw = np.random.default_rng(seed)
    return {p: np.exp(draw.uniform(*np.log(RANGES[p.name]), count)) for p in model.parameters}


def iterated(model, values, steps=3000, state=None):
    """The last two states of some positive orbits, with the axes variable, start and sample."""
    step = sp.lambdify([*model.variables, *values], model.rhs, "numpy", dummify=True)
    shape = (len(model.variables), 6, len(next(iter(values.values()))))
    state = np.exp(np.random.default_rng(1).uniform(-4, 2, shape)) if state is None else state
    with np.errstate(all="ignore"):
        for _ in range(steps):
            before, state = state, np.array(np.broadcast_arrays(*step(*state, *values.values())))
            # A crash to zero by underflow is no extinction.
            state[(state < 1e-200) & (before > 1e-10)] = np.nan
    return before, state


def holds_at(condition, values):
    """False where there is no condition."""
    shape = next(iter(values.values())).shape
    if condition is None:
        return np.zeros(shape, bool)
    with np.errstate(all="ignore"):
        return np.broadcast_to(
            sp.lambdify(list(values), condition, "numpy", dummify=True)(*values.values()), shape
        )


def compared(model, orbits, count):
    """The theorems beside iteration. Only an orbit that has come to rest is evidence of its end."""
    values = sampled_values(model, count)
    before, last = iterated(model, values)
    rests = (abs(last - before) <= 1e-11 * abs(last) + 1e-15).all(axis=(0, 1))
    # Rounding makes 1 − exp(−y) zero for a rare y, which may well be able to grow.
    for steps in (5, 300):
        rests &= ~((last < 1e-10) & (iterated(model, values, steps, last + 1e-9)[1] > 1e-7)).any(axis=(0, 1))
    is_one = rests & (np.ptp(last, axis=1) <= 1e-6 * last.max(axis=1) + 1e-12).all(axis=0)
    gone = (last < 1e-10).all(axis=1)
    covered, wrong = (
        np.zeros(count, bool),
        holds_at(orbits.bounded.when, values) & np.isinf(last).any(axis=(0, 1)),
    )
    for name, theorem in orbits.attracts.items():
        zeros = np.array([name != "interior" and x in theorem.statement.zeros for x in model.variables])
        is_it = is_one & (gone == zeros[:, None]).all(axis=0)
        covered |= (holds := holds_at(theorem.when, values))
        wrong |= holds & rests & ~is_it
        wrong |= holds_at(theorem.unless, values) & is_it & (name == "interior")
    for names, theorem in orbits.extinct.items():
        wrong |= (
            holds_at(theorem.when, values)
            & rests
            & ~gone[[model.variables.index(x) for x in names]].all(axis=0)
        )
    wrong |= holds_at(orbits.permanent.when, values) & rests & is_one & gone.any(axis=0)
    for function, bound in ((each.left, each.right) for each in orbits.absorbing):
        excess = sp.lambdify([*model.variables, *values], function / bound, "numpy", dummify=True)
        wrong |= (
            holds_at(orbits.bounded.when, values)
            & rests
            & (excess(*last, *values.values()) > 1 + 1e-6).any(axis=0)
        )
    interior = is_one & ~gone.any(axis=0)
    return Counter(
        {
            "bounded": int(holds_at(orbits.bounded.when, values).all()),
            "threshold": int(any(each.holds for each in orbits.extinct.values())),
            "attractors": int(is_one.sum()),
            "covered attractors": int((is_one & covered).sum()),
            "interior attractors": int(interior.sum()),
            "covered interior attractors": int((interior & covered).sum()),
            "contradicted": int(wrong.sum()),
        }
    )
