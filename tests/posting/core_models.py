"""Random models of the kinds that are rewritten, and objectives, each with a meaning of its own."""

import itertools
import math
import operator

from tests.posting.models import RELATIONS, Model, Piece, spaced, tags

ORDERS = ["lt", "le", "ge", "gt"]
SIGNS = {"": "eq", "≠": "ne", "≤": "le", "≥": "ge", "\ufe64": "lt", "\ufe65": "gt"}
AGGREGATES = {"sum": sum, "product": math.prod, "minimum": min, "maximum": max, "nValues": lambda v: len(set(v))}
KINDS = """hybrid count n_values cardinality all_equal member clause ordered lex precedence extremum channel channel_value
    circuit no_overlap cumulative bin_packing knapsack extremum_index reified_member flow""".split()


def words(values):
    return " ".join(map(str, values))


def rows_of(pieces, width):
    return [pieces[start : start + width] for start in range(0, len(pieces), width)]


def bracketed(rows):
    return "".join(f"({','.join(piece.text for piece in row)})" for row in rows)


class CoreModel(Model):
    def __init__(self, draw, kinds, has_objective=False):
        self.draw, self.both, self.goal, self.cost = draw, False, "", None
        lows = [draw.choice([-1, 0, 0, 0, 0, 1]) for _ in range(4)]
        self.domains = [sorted(draw.sample(range(low, low + 4), draw.choice([2, 3, 4, 4]))) for low in lows] + [[0, 1]]
        self.names = [f"v{k}" for k in range(len(self.domains))]
        self.relations, self.predicates, self.constraints2, self.constraints3, self.tests = [], [], [], [], []
        for kind in kinds:
            getattr(self, kind)()
        if has_objective:
            self.objective()

    def xcsp3(self):
        text = super().xcsp3()
        return text.replace('CSP"><', 'COP"><').replace("</instance>", f"{self.goal}</instance>") if self.goal else text

    def optimum(self):
        costs = (self.cost(s) for s in itertools.product(*self.domains) if all(test(s) for test in self.tests))
        return (max if "<maximize" in self.goal else min)((cost for cost in costs if cost is not None), default=None)

    def objective(self):
        sense, name = self.draw.choice(["minimize", "maximize"]), self.draw.choice([*AGGREGATES, None, None])
        if name is None:
            term = self.number(3)
            self.goal, self.cost = f"<objectives><{sense}>{term.text}</{sense}></objectives>", term.meaning
            return
        terms = self.some(1, 4)
        factors = [self.leaf() if self.draw.random() < 0.3 else self.constant() for _ in terms]
        body = f"<list>{spaced(terms)}</list><coeffs>{spaced(factors)}</coeffs>"
        self.goal = f'<objectives><{sense} type="{name}">{body}</{sense}></objectives>'

        def cost(s):
            values = [term.meaning(s) for term in terms]
            return (
                None
                if None in values
                else AGGREGATES[name]([v * a.meaning(s) for v, a in zip(values, factors, strict=True)])
            )

        self.cost = cost

    def some(self, least, most):
        return self.terms(self.draw.randint(least, most))

    def amounts(self, count):
        """Mostly small integers."""
        values = [self.draw.choice([0, 1, 1, 2, 2, 3, None]) for _ in range(count)]
        return [self.leaf() if v is None else Piece(str(v), lambda _, v=v: v) for v in values]

    def integers(self, least, most):
        return self.draw.sample(range(-1, 4), self.draw.randint(least, most))

    def rule(self):
        """A condition's text, its operand, and its test."""
        (name, text), operand, holds = self.condition()
        return f"({name},{text})", operand, holds

    def state(self, text, test, *groups):
        """`test` gets the values of each list of terms."""
        ends = list(itertools.accumulate(map(len, groups), initial=0))
        flat = [term for group in groups for term in group]
        self.add(text, flat, lambda *given: test(*(list(given[a:b]) for a, b in itertools.pairwise(ends))))

    def cell(self, arity):
        draw = self.draw
        a, k, j, sign = draw.randint(-1, 3), draw.randrange(arity), draw.randrange(arity), draw.choice(list(SIGNS))
        compare, is_outside = RELATIONS[SIGNS[sign]], draw.random() < 0.5
        return draw.choice(
            [
                ("*", lambda v, row: True),
                (f"{sign}{a}", lambda v, row: compare(v, a)),
                (f"{'∁' * is_outside}{a}..{a + 2}", lambda v, row: (a <= v <= a + 2) != is_outside),
                (f"{'∁' * is_outside}{{{a},{a + 2}}}", lambda v, row: (v in (a, a + 2)) != is_outside),
                (f"{sign}c{k}", lambda v, row: compare(v, row[k])),
                (f"{sign}c{k}-1", lambda v, row: compare(v, row[k] - 1)),
                (f"{sign}c{k}+c{j}", lambda v, row: compare(v, row[k] + row[j])),
            ]
        )

    def hybrid(self):
        scope, kind = self.some(1, 4), self.draw.choice(["supports", "supports", "conflicts"])
        rows = [[self.cell(len(scope)) for _ in scope] for _ in range(self.draw.randint(0, 6))]
        body = "".join(f"({','.join(text for text, _ in row)})" for row in rows)

        def test(xs):
            return any(all(holds(v, xs) for v, (_, holds) in zip(xs, row, strict=True)) for row in rows) == (
                kind == "supports"
            )

        self.state(
            tags("extension", list=spaced(scope), **{kind: body}).replace(">", ' type="hybrid-2">', 1), test, scope
        )

    def count(self):
        terms, values, (text, operand, holds) = self.some(1, 5), self.amounts(self.draw.randint(1, 3)), self.rule()
        element = tags("count", list=spaced(terms), values=spaced(values), condition=text)
        self.state(element, lambda xs, vs, k: holds(len([x for x in xs if x in vs]), *k), terms, values, [operand])

    def n_values(self):
        terms, excepted, (text, operand, holds) = self.some(1, 5), self.integers(0, 2), self.rule()
        element = tags("nValues", list=spaced(terms), condition=text, **{"except": words(excepted)})
        self.state(element, lambda xs, k: holds(len({x for x in xs if x not in excepted}), *k), terms, [operand])

    def cardinality(self):
        terms, values, is_closed = self.some(2, 5), self.amounts(self.draw.randint(1, 3)), self.draw.random() < 0.3
        occurs, slack = self.amounts(len(values)), self.draw.random() < 0.5
        texts = [f"0..{piece.text}" if slack and piece.text.isdigit() else piece.text for piece in occurs]
        element = tags("cardinality", list=spaced(terms), values=spaced(values), occurs=words(texts))

        def test(xs, vs, ks):
            fits = (
                xs.count(v) <= k if ".." in text else xs.count(v) == k for v, k, text in zip(vs, ks, texts, strict=True)
            )
            return all(fits) and (not is_closed or all(x in vs for x in xs))

        self.state(
            element.replace("<values>", f'<values closed="{str(is_closed).lower()}">'), test, terms, values, occurs
        )

    def all_equal(self):
        terms, excepted = self.some(1, 4), self.integers(0, 2)
        element = tags("allEqual", list=spaced(terms), **{"except": words(excepted)})
        self.state(
            element, lambda xs: any(all(b in (a, *excepted) for b in xs) for a in xs if a not in excepted), terms
        )

    def member(self):
        terms, (text, operand, holds) = self.some(1, 4), self.rule()
        element = tags("element", list=spaced(terms), condition=text)
        self.state(element, lambda xs, k: any(holds(x, *k) for x in xs), terms, [operand])

    def clause(self):
        terms = self.variables(self.draw.randint(1, 4))
        signs = [self.draw.random() < 0.5 for _ in terms]
        text = words(x.text if sign else f"not({x.text})" for x, sign in zip(terms, signs, strict=True))
        self.state(f"<clause>{text}</clause>", lambda xs: any(map(operator.eq, map(bool, xs), signs)), terms)

    def ordered(self):
        terms, name = self.some(1, 3), self.draw.choice(ORDERS)
        lengths = self.amounts(len(terms) - 1)
        element = tags("ordered", list=spaced(terms), lengths=spaced(lengths), operator=name)
        self.state(element, lambda xs, ls: all(map(RELATIONS[name], map(operator.add, xs, ls), xs[1:])), terms, lengths)

    def lex(self):
        width, name, is_matrix = self.draw.randint(1, 3), self.draw.choice(ORDERS), self.draw.random() < 0.4
        terms = [self.leaf() for _ in range(width * self.draw.randint(2, 3))]
        rows = rows_of(terms, width)
        body = (
            f"<matrix>{bracketed(rows)}</matrix>"
            if is_matrix
            else "".join(f"<list>{spaced(row)}</list>" for row in rows)
        )

        def test(xs):
            lines = [rows_of(xs, width), *[[xs[k::width] for k in range(width)]] * is_matrix]
            return all(all(map(RELATIONS[name], vectors, vectors[1:])) for vectors in lines)

        self.state(f"<lex>{body}<operator>{name}</operator></lex>", test, terms)

    def precedence(self):
        terms, values, is_covered = self.some(1, 5), self.integers(1, 3), self.draw.random() < 0.3
        element = tags("precedence", list=spaced(terms), values=words(values))
        if is_covered:
            element = element.replace("<values>", '<values covered="true">')
        elif self.draw.random() < 0.3:
            terms = self.variables(4)
            values = sorted({v for x in terms for v in self.domains[self.names.index(x.text)]})
            element = f"<precedence>{spaced(terms)}</precedence>"

        def test(xs):
            follows = all(b not in xs or a in xs[: xs.index(b)] for a, b in itertools.pairwise(values))
            return follows and (not is_covered or values[-1] in xs)

        self.state(element, test, terms)

    def extremum(self):
        terms, name, (text, operand, holds) = self.some(1, 5), self.draw.choice(["minimum", "maximum"]), self.rule()
        element = tags(name, list=spaced(terms), condition=text)
        self.state(element, lambda xs, k: holds(AGGREGATES[name](xs), *k), terms, [operand])

    def channel(self):
        terms, start, other_start = self.variables(5), self.draw.randint(0, 1), self.draw.randint(0, 1)
        cut = self.draw.randint(1, 2)
        first, second = terms[:cut], terms[cut : cut + self.draw.randint(2, 3)]
        body = (
            f'<list startIndex="{start}">{spaced(first)}</list><list startIndex="{other_start}">{spaced(second)}</list>'
        )
        if self.draw.random() < 0.3:
            first, other_start, body = second, start, f'<list startIndex="{start}">{spaced(second)}</list>'

        def test(xs, ys):
            return all(0 <= x - other_start < len(ys) and ys[x - other_start] == i + start for i, x in enumerate(xs))

        self.state(f"<channel>{body}</channel>", test, first, second)

    def channel_value(self):
        terms, index, start = self.some(1, 3), self.leaf(), self.draw.randint(0, 1)
        element = f'<channel><list startIndex="{start}">{spaced(terms)}</list><value>{index.text}</value></channel>'
        self.state(element, lambda xs, k: xs.count(1) == 1 and xs.index(1) + start == k[0], terms, [index])

    def circuit(self):
        terms, start, sizes = self.variables(self.draw.randint(2, 5)), self.draw.choice([0, 0, 0, 1, -1]), []
        if self.draw.random() < 0.3:
            sizes = self.amounts(1)
        size = "".join(f"<size>{size.text}</size>" for size in sizes)

        def test(xs, ks):
            moved = [i for i, x in enumerate(xs) if x - start != i]
            tours = (zip(order, order[1:] + order[:1], strict=True) for order in itertools.permutations(moved))
            is_tour = any(all(xs[i] - start == j for i, j in tour) for tour in tours)
            return bool(moved) and is_tour and ks in ([], [len(moved)])

        self.state(f'<circuit><list startIndex="{start}">{spaced(terms)}</list>{size}</circuit>', test, terms, sizes)

    def no_overlap(self):
        width, ignores = self.draw.randint(1, 2), self.draw.random() < 0.7
        origins = [self.leaf() for _ in range(width * self.draw.randint(1, 3))]
        lengths = self.amounts(len(origins))
        texts = (spaced(terms) if width == 1 else bracketed(rows_of(terms, width)) for terms in (origins, lengths))
        element = tags("noOverlap", **dict(zip(("origins", "lengths"), texts, strict=True)))

        def test(xs, ls):
            boxes = [k for k in range(0, len(xs), width) if not ignores or all(ls[k : k + width])]
            return not any(
                all(xs[i + d] + ls[i + d] > xs[j + d] and xs[j + d] + ls[j + d] > xs[i + d] for d in range(width))
                for i, j in itertools.combinations(boxes, 2)
            )

        self.state(element if ignores else element.replace(">", ' zeroIgnored="false">', 1), test, origins, lengths)

    def cumulative(self):
        origins, (text, operand, holds) = self.variables(self.draw.randint(1, 4)), self.rule()
        if self.draw.random() < 0.5:
            text, holds = f"(le,{operand.text})", operator.le
        lengths, heights = self.amounts(len(origins)), self.amounts(len(origins))
        ends = self.variables(len(origins)) if len(origins) < 3 and self.draw.random() < 0.5 else []
        lists = {"origins": origins, "lengths": lengths, "ends": ends, "heights": heights}

        def test(xs, ls, es, hs, k):
            loads = (sum(h for x, n, h in zip(xs, ls, hs, strict=True) if t in range(x, x + n)) for t in range(-3, 10))
            return all(holds(load, *k) for load in loads) and all(map(operator.eq, es, map(operator.add, xs, ls)))

        element = tags("cumulative", **{tag: spaced(terms) for tag, terms in lists.items() if terms}, condition=text)
        self.state(element, test, *lists.values(), [operand])

    def bin_packing(self):
        terms, form = self.some(1, 4), self.draw.choice(["condition", "condition", "conditions", "limits", "loads"])
        sizes = [self.draw.choice([-1, 0, 1, 1, 2, 2, 3]) for _ in terms]
        rules = [self.rule() for _ in range(1 if form == "condition" else self.draw.randint(2, 3))]
        if form in ("limits", "loads"):
            rules = [(x.text, x, operator.le if form == "limits" else operator.eq) for x in self.variables(len(rules))]

        def test(xs, ks):
            def load(b):
                return sum(size for x, size in zip(xs, sizes, strict=True) if x == b)

            if form == "condition":
                return all(rules[0][2](load(x), *ks) for x in xs)
            return all(rules[b][2](load(b), k) for b, k in enumerate(ks))

        element = tags("binPacking", list=spaced(terms), sizes=words(sizes), **{form: words(rule[0] for rule in rules)})
        self.state(element, test, terms, [rule[1] for rule in rules])

    def knapsack(self):
        terms, rules = self.some(1, 4), [self.rule(), self.rule()]
        factors = [self.integers(len(terms), len(terms)) for _ in rules]
        parts = zip(("weights", "profits"), factors, rules, strict=True)
        body = "".join(f"<{tag}>{words(each)}</{tag}><condition>{rule[0]}</condition>" for tag, each, rule in parts)

        def test(xs, ks):
            return all(rules[j][2](sum(map(operator.mul, xs, factors[j])), ks[j]) for j in (0, 1))

        self.state(f"<knapsack><list>{spaced(terms)}</list>{body}</knapsack>", test, terms, [rule[1] for rule in rules])

    def extremum_index(self):
        terms, name, (text, operand, holds) = self.some(1, 5), self.draw.choice(["minimum", "maximum"]), self.rule()
        rank = self.draw.choice(["any", "first", "last"])

        def test(xs, k):
            best = AGGREGATES[name](xs)
            if rank == "any":
                return any(x == best and holds(i, *k) for i, x in enumerate(xs))
            return holds(xs.index(best) if rank == "first" else len(xs) - 1 - xs[::-1].index(best), *k)

        element = tags(f"{name}Arg", list=spaced(terms), condition=text)
        self.state(element.replace(">", f' rank="{rank}">', 1), test, terms, [operand])

    def reified_member(self):
        terms, (text, operand, holds), truth = self.some(1, 4), self.rule(), Piece("v4", lambda s: s[4])
        element = tags("element", list=spaced(terms), condition=text).replace(">", ' reifiedBy="v4">', 1)
        self.state(element, lambda xs, k, b: b == [any(holds(x, *k) for x in xs)], terms, [operand], [truth])

    def flow(self):
        terms, first, (text, operand, holds) = self.some(2, 4), self.draw.randint(0, 1), self.rule()
        nodes = range(first, first + 3)
        arcs = [(first, first + 2), *(self.draw.choices(nodes, k=2) for _ in terms[1:])]
        weights, supply = self.integers(len(terms), len(terms)), self.draw.randint(0, 2)
        balance = [supply, 0, -supply]

        def test(xs, k):
            net = [sum(x * ((a == n) - (b == n)) for x, (a, b) in zip(xs, arcs, strict=True)) for n in nodes]
            return net == balance and holds(sum(map(operator.mul, xs, weights)), *k)

        parts = {"balance": words(balance), "arcs": "".join(f"({a},{b})" for a, b in arcs), "weights": words(weights)}
        self.state(tags("flow", list=spaced(terms), **parts, condition=text), test, terms, [operand])
