"""Random models as text in both formats, each with a Python function that says what it means."""

import itertools
import math
import operator
from dataclasses import dataclass

RELATIONS = {name: getattr(operator, name) for name in ("lt", "le", "ge", "gt", "eq", "ne")}
ARITHMETIC = {
    "neg": (1, operator.neg),
    "abs": (1, abs),
    "add": (2, operator.add),
    "sub": (2, operator.sub),
    "mul": (2, operator.mul),
    "min": (2, min),
    "max": (2, max),
    "div": (2, lambda a, b: math.trunc(a / b) if b else None),
    "mod": (2, lambda a, b: int(math.fmod(a, b)) if b else None),
}
ARITHMETIC_3 = {
    "sqr": (1, lambda a: a * a),
    "dist": (2, lambda a, b: abs(a - b)),
    "add": (3, lambda *values: sum(values)),
}
LOGIC = {"not": (1, operator.not_), "and": (2, operator.and_), "or": (2, operator.or_), "xor": (2, operator.xor)}
LOGIC |= {"iff": (2, operator.eq)}
LOGIC_3 = {
    "imp": (2, lambda a, b: not a or b),
    "xor": (3, lambda *values: sum(values) % 2 == 1),
    "iff": (3, lambda a, b, c: a == b == c),
}


@dataclass
class Piece:
    text: str
    meaning: object


def call(name, operands, function):
    text = f"{name}({','.join(operand.text for operand in operands)})"
    return Piece(text, lambda s: function(*(operand.meaning(s) for operand in operands)))


def strict(function, otherwise):
    return lambda *values: otherwise if None in values else function(*values)


def spaced(pieces):
    return " ".join(piece.text for piece in pieces)


def tags(tag, **parts):
    return f"<{tag}>" + "".join(f"<{name}> {text} </{name}>" for name, text in parts.items()) + f"</{tag}>"


class Model:
    """With `both`, only what XCSP 2 can say too."""

    def __init__(self, draw, both):
        self.draw, self.both = draw, both
        self.domains = [sorted(draw.sample(range(-2, 5), draw.randint(2, 5))) for _ in range(draw.randint(3, 5))]
        self.names = [f"v{k}" for k in range(len(self.domains))]
        self.relations, self.predicates, self.constraints2, self.constraints3, self.tests = [], [], [], [], []
        kinds = [self.table, self.intension, self.intension, self.all_different, self.sum, self.element]
        for _ in range(draw.randint(1, 3)):
            draw.choice(kinds if both else [*kinds, self.table, self.regular, self.vectors])()

    def solutions(self):
        return sum(all(test(s) for test in self.tests) for s in itertools.product(*self.domains))

    def variables(self, count):
        """Now and then one comes twice."""
        places = self.draw.sample(range(len(self.names)), min(count, len(self.names)))
        if len(places) < count or self.draw.random() < 0.15:
            places = self.draw.choices(range(len(self.names)), k=count)
        return [Piece(self.names[k], operator.itemgetter(k)) for k in places]

    def constant(self):
        value = self.draw.randint(-2, 4)
        return Piece(str(value), lambda _: value)

    def leaf(self):
        return self.constant() if self.draw.random() < 0.25 else self.variables(1)[0]

    def terms(self, count):
        return [x if self.both or self.draw.random() < 0.8 else self.number(1) for x in self.variables(count)]

    def number(self, depth):
        draw = self.draw
        if depth == 0 or draw.random() < 0.2:
            return self.leaf()
        if draw.random() < 0.1:
            operands = [self.truth(depth - 1), self.number(depth - 1), self.number(depth - 1)]
            return call("if", operands, lambda test, a, b: a if test else b)
        if draw.random() < 0.1:
            return call("pow", [self.leaf(), self.leaf()], lambda a, b: a**b if b >= 0 else None)
        name, (count, function) = draw.choice([*ARITHMETIC.items(), *({} if self.both else ARITHMETIC_3).items()])
        return call(name, [self.number(depth - 1) for _ in range(count)], strict(function, None))

    def truth(self, depth):
        draw = self.draw
        if depth and draw.random() < 0.4:
            name, (count, function) = draw.choice([*LOGIC.items(), *({} if self.both else LOGIC_3).items()])
            return call(name, [self.truth(depth - 1) for _ in range(count)], function)
        if not self.both and draw.random() < 0.2:
            members = call("set", [self.constant() for _ in range(draw.randint(0, 3))], lambda *values: values)
            name, function = draw.choice([("in", lambda a, b: a in b), ("notin", lambda a, b: a not in b)])
            return call(name, [self.number(depth), members], strict(function, False))
        if not self.both and draw.random() < 0.1:
            name, distinct = draw.choice([("eq", 1), ("ne", 3)])
            return call(name, self.terms(3), strict(lambda *values: len(set(values)) == distinct, False))
        if not self.both and draw.random() < 0.15:
            name = draw.choice(["lt", "le", "ge", "gt"])
            return call(name, self.terms(3), strict(lambda *v: all(map(RELATIONS[name], v, v[1:])), False))
        name = draw.choice(list(RELATIONS))
        return call(name, [self.number(depth), self.number(depth)], strict(RELATIONS[name], False))

    def condition(self):
        """Its text, its operand, and its test of a value against the operand."""
        low = self.draw.randint(-3, 4)
        if self.both or self.draw.random() < 0.6:
            name, operand = self.draw.choice(list(RELATIONS)), self.leaf()
            return (name, operand.text), operand, RELATIONS[name]
        text, members = self.draw.choice(
            [(f"{low}..{low + 2}", range(low, low + 3)), (f"{{{low},{low + 3}}}", (low, low + 3))]
        )
        name = self.draw.choice(["in", "notin"])
        return (name, text), self.constant(), lambda value, _: (value in members) == (name == "in")

    def add(self, text3, terms, test, reference=None, parameters=None):
        self.constraints3.append(text3)
        self.tests.append(lambda s: strict(test, False)(*(term.meaning(s) for term in terms)))
        scope = spaced(terms) if parameters is None else " ".join(self.names)
        inner = f"<parameters>{parameters}</parameters>" if parameters else ""
        self.constraints2.append(f'<constraint scope="{scope}" reference="{reference}">{inner}</constraint>')

    def table(self):
        draw, scope = self.draw, self.terms(self.draw.randint(1, 4))
        values, kind = [*range(-2, 6)] + ["*"] * (0 if self.both else 5), draw.choice(["supports", "conflicts"])
        rows = [[draw.choice(values) for _ in scope] for _ in range(draw.randint(0, 3 ** len(scope) * 2))]
        name, body = f"R{len(self.relations)}", "|".join(" ".join(map(str, row)) for row in rows)
        self.relations.append(f'<relation name="{name}" arity="{len(scope)}" semantics="{kind}">{body}</relation>')
        text = tags("extension", list=spaced(scope), **{kind: "".join(f"({','.join(map(str, r))})" for r in rows)})

        def test(*given):
            return any(all(a in ("*", b) for a, b in zip(row, given, strict=True)) for row in rows) == (
                kind == "supports"
            )

        self.add(text, scope, test, name)

    def intension(self):
        truth, name = self.truth(2), f"P{len(self.predicates)}"
        formals, body = " ".join(f"int {x}" for x in self.names), tags("expression", functional=truth.text)
        self.predicates.append(f'<predicate name="{name}"><parameters>{formals}</parameters>{body}</predicate>')
        self.add(f"<intension>{truth.text}</intension>", [truth], bool, name, " ".join(self.names))

    def all_different(self):
        terms, excepted = self.terms(self.draw.randint(2, 5)), [] if self.both else self.draw.choice([[], [0], [1, 3]])
        text = tags("allDifferent", list=spaced(terms), **{"except": " ".join(map(str, excepted))} if excepted else {})

        def test(*given):
            return all(a != b or a in excepted for a, b in itertools.combinations(given, 2))

        self.add(text, terms, test, "global:allDifferent", f"[ {spaced(terms)} ]")

    def vectors(self):
        lists, excepted = [self.terms(2) for _ in range(3)], self.draw.choice(["", "<except>(1,1)</except>"])
        text = (
            "<allDifferent>"
            + "".join(f"<list>{spaced(terms)}</list>" for terms in lists)
            + f"{excepted}</allDifferent>"
        )

        def test(*given):
            pairs = itertools.combinations([given[:2], given[2:4], given[4:]], 2)
            return all(a != b or (bool(excepted) and a == (1, 1)) for a, b in pairs)

        self.add(text, [term for terms in lists for term in terms], test)

    def sum(self):
        count, (words, operand, holds) = self.draw.randint(1, 4), self.condition()
        terms = self.terms(count)
        weights = [self.constant() if self.both or self.draw.random() < 0.8 else self.leaf() for _ in terms]
        text = tags("sum", list=spaced(terms), coeffs=spaced(weights), condition=f"({','.join(words)})")
        pairs = "".join(f"{{{w.text} {x.text}}}" for w, x in zip(weights, terms, strict=True))

        def test(limit, *given):
            return holds(sum(map(operator.mul, given[:count], given[count:])), limit)

        self.add(text, [operand, *weights, *terms], test, "global:weightedSum", f"[{pairs}]<{words[0]}/>{words[1]}")

    def element(self):
        items, [index], start = (
            [self.leaf() for _ in range(3)],
            self.terms(1),
            1 if self.both else self.draw.randint(-1, 1),
        )
        words, operand, holds = self.condition()
        if self.both or (words[0] not in RELATIONS and self.draw.random() < 0.5):
            words, holds = ("eq", operand.text), operator.eq
        wanted = f"<value>{words[1]}</value>" if words[0] == "eq" else f"<condition>({','.join(words)})</condition>"
        text = (
            f'<element><list startIndex="{start}">{spaced(items)}</list><index>{index.text}</index>{wanted}</element>'
        )

        def test(k, limit, *given):
            return 0 <= k - start < 3 and holds(given[k - start], limit)

        self.add(
            text, [index, operand, *items], test, "global:element", f"{index.text} [{spaced(items)}] {operand.text}"
        )

    def regular(self):
        draw, scope = self.draw, self.terms(self.draw.randint(1, 5))
        arcs = [(draw.randrange(4), draw.randint(-2, 4), draw.randrange(4)) for _ in range(draw.randint(10, 40))]
        transitions = "".join(f"(q{a},{value},q{b})" for a, value, b in arcs)

        def test(*given):
            states = {0}
            for value in given:
                states = {b for a, label, b in arcs if a in states and label == value}
            return bool(states & {1, 2})

        self.add(tags("regular", list=spaced(scope), transitions=transitions, start="q0", final="q1 q2"), scope, test)

    def xcsp3(self):
        variables = "".join(f'<var id="v{k}">{" ".join(map(str, d))}</var>' for k, d in enumerate(self.domains))
        body = "\n".join(self.constraints3)
        return f'<instance format="XCSP3" type="CSP"><variables>{variables}</variables><constraints>{body}</constraints></instance>'

    def xcsp2(self):
        return tags(
            "instance",
            presentation="",
            domains="".join(
                f'<domain name="D{k}">{" ".join(map(str, d))}</domain>' for k, d in enumerate(self.domains)
            ),
            variables="".join(f'<variable name="v{k}" domain="D{k}"/>' for k in range(len(self.domains))),
            relations="".join(self.relations),
            predicates="".join(self.predicates),
            constraints="\n".join(self.constraints2),
        )
