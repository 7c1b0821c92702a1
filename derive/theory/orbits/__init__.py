"""Theorems on all orbits, one file a method. Each file proves its theorem in the form that it uses.

absorption   a linear function that falls above a level: bounded orbits, and an absorbing set
extremes     comparison and LaSalle's principle: sharper bounds, extinction, an attractor
invasion     rates of invasion (Hofbauer, Hutson and Jansen): persistence, permanence, exclusion
intervals    no 2-cycle in one variable (Coppel; Cull; Allwright and Singer): convergence, with delays too
monotone     monotone maps (Kulenović and Ladas; Smith): an attractor, or convergence
volterra     Volterra's Lyapunov function: the attractor of an implicit scheme
converses    a repelling, uninvadable or second fixed point, or a state that leaves
"""
