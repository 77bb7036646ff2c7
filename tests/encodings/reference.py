"""Random overlapping tables, and `--search lex` over them under GAC or pairwise consistency, written to be obvious."""

import random
from itertools import combinations, product

import numpy as np

import csprun


def random_tables(seed):
    """Domains with gaps; and tables with stars, conflicts, repeats, foreign values and shared arrays."""
    draw = random.Random(seed)
    domains = [sorted(draw.sample(range(-2, 5), draw.randint(2, 3))) for _ in range(draw.randint(4, 7))]
    if seed % 2:
        domains = [[-1, 0, 3]] * len(domains)
    tables = []
    for _ in range(draw.randint(3, 6)):
        if tables and draw.random() < 0.2:
            scope, rows, kind = draw.choice(tables)
            tables.append((draw.sample(range(len(domains)), len(scope)), rows, kind))
            continue
        scope = draw.sample(range(len(domains)), draw.randint(2, 4))
        if draw.random() < 0.1:
            scope[-1] = scope[0]
        kind = draw.choice(["supports", "supports", "conflicts"])
        share, stars = (0.6 if kind == "supports" else 0.3), draw.choice([0, 0, 0.08])
        rows = [row for row in product(*(domains[x] for x in scope)) if draw.random() < share]
        rows += [*rows[:1], (9,) * len(scope)]
        tables.append((scope, np.ma.array(rows, mask=[[draw.random() < stars for _ in row] for row in rows]), kind))
    return domains, tables


def instance_of(domains, tables):
    of = {kind: [(scope, rows) for scope, rows, own in tables if own == kind] for kind in ("supports", "conflicts")}
    return csprun.from_arrays(domains, **of)


def _allowed(domains, scope, rows, kind):
    variables, rows = sorted(set(scope)), rows.tolist()
    everything = [dict(zip(variables, values, strict=True)) for values in product(*(domains[x] for x in variables))]

    def is_listed(one):
        return any(all(a in (None, one[x]) for x, a in zip(scope, row, strict=True)) for row in rows)

    return [one for one in everything if is_listed(one) == (kind == "supports")]


def _closure(domains, relations, pairwise):
    while all(relations):
        before = sum(map(len, [*domains, *relations]))
        relations = [[one for one in each if all(a in domains[x] for x, a in one.items())] for each in relations]
        for first, second in combinations(range(len(relations)), 2) if pairwise and all(relations) else ():
            for k, other in ((first, second), (second, first)):
                shared = relations[k][0].keys() & relations[other][0].keys() if all(relations) else ()
                seen = {tuple(one[x] for x in shared) for one in relations[other]}
                relations[k] = [one for one in relations[k] if tuple(one[x] for x in shared) in seen]
        for each in filter(None, relations):
            domains = [own & {one[x] for one in each} if x in each[0] else own for x, own in enumerate(domains)]
        if sum(map(len, [*domains, *relations])) == before:
            return domains, relations
    return None


def lex_count(domains, tables, pairwise):
    """Solutions and nodes."""
    solutions = nodes = 0
    branches = [(list(map(set, domains)), [_allowed(domains, *table) for table in tables])]
    while branches:
        if found := _closure(*branches.pop(), pairwise):
            left, relations = found
            x = next((x for x, own in enumerate(left) if len(own) > 1), None)
            if x is None:
                solutions += 1
                continue
            nodes += 1
            for part in (left[x] - {min(left[x])}, {min(left[x])}):
                branches.append(([*left[:x], part, *left[x + 1 :]], relations))
    return solutions, nodes


def brute_force(domains, tables):
    relations = [(sorted(set(table[0])), _allowed(domains, *table)) for table in tables]
    relations = [(scope, {tuple(one[x] for x in scope) for one in each}) for scope, each in relations]
    return sum(all(tuple(row[x] for x in scope) in each for scope, each in relations) for row in product(*domains))
