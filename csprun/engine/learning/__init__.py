"""Clause learning, with the signed clauses of Jain, O'Mahony and Sellmann (2010) and of Veksler and Strichman (2015).

A clause says that one of its variables takes a value from a given set. Each set is stored as masks over the words of
the domain, so no Boolean variables are needed. Explanations read only a constraint's definition and the order of the
removals, so they are the same whichever algorithm pruned.

Read the modules in this order: `removals`, `clauses`, `reason`, `rules` and `tables`, `analysis`, `learner`.
"""
