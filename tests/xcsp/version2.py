"""XCSP 2 files made of the forms that other solvers find hard."""

import re

DOMAINS = {"a": "0..2", "b": "0..2", "c": "-2..2", "d": "-3 -1 2", "p": "0 1", "k": "1"}


def relation(scope, tuples, semantics="supports"):
    text = f'<relation name="@" arity="{len(scope.split())}" semantics="{semantics}">{tuples}</relation>'
    return text, f'<constraint scope="{scope}" reference="@"/>'


def predicate(expression):
    formals = " ".join(f"int {name}" for name in DOMAINS)
    body = f"<parameters>{formals}</parameters><expression><functional>{expression}</functional></expression>"
    return f'<predicate name="@">{body}</predicate>', f'<constraint scope="{" ".join(DOMAINS)}" reference="@"/>'


def called(name, parameters):
    return "", f'<constraint scope="a" reference="global:{name}"><parameters>{parameters}</parameters></constraint>'


def xcsp2(*forms):
    """Each form has variables of its own: `a0`, `b0` and so on for the first."""
    variables, definitions, constraints = "", {"relation": "", "predicate": ""}, ""
    for number, (definition, constraint) in enumerate(forms or [("", "")]):
        variables += "".join(f'<variable name="{name}{number}" domain="{name}"/>' for name in DOMAINS)
        definitions["relation" if "<relation" in definition else "predicate"] += definition.replace("@", f"R{number}")
        constraints += re.sub(rf"\b[{''.join(DOMAINS)}]\b", rf"\g<0>{number}", constraint).replace("@", f"R{number}")
    domains = "".join(f'<domain name="{name}">{values}</domain>' for name, values in DOMAINS.items())
    sections = {"domain": domains, "variable": variables, **definitions, "constraint": constraints}
    return (
        f"<instance><presentation/>{''.join(f'<{tag}s>{text}</{tag}s>' for tag, text in sections.items())}</instance>"
    )


SATISFIABLE = [
    relation("a b", "", "conflicts"),
    relation("a", "", "conflicts"),
    relation("a b", "7 7", "conflicts"),
    relation("a", "7", "conflicts"),
    relation("a a", "0 1", "conflicts"),
    relation("a b", "7 7|1 1|0 2|1 1|5000000000 1"),
    relation("a a b", "0 0 1|1 2 1|2 2 0"),
    relation("a b a", "0 0 0|1 2 0", "conflicts"),
    relation("a a", "0 1|2 2"),
    relation("c", "2|-1|9"),
    relation("c", "-2|-1", "conflicts"),
    relation("a b", "* *"),
    relation("a b p", "0 * 1|* 1 *", "conflicts"),
    predicate("lt(1,2)"),
    predicate("le(a,a)"),
    predicate("p"),
    predicate("and(a,b,true)"),
    predicate("sub(a,b)"),
    predicate("eq(div(c,d),a)"),
    predicate("eq(mod(c,d),neg(p))"),
    predicate("or(eq(b,0),eq(mod(a,b),1))"),
    predicate("eq(if(p,div(a,b),c),2)"),
    predicate("eq(pow(c,a),b)"),
    predicate("le(pow(a,c),pow(d,2))"),
    predicate("ne(a,b,c)"),
    predicate("not(ne(a,b,c))"),
    predicate("iff(p,lt(a,b),eq(c,1))"),
    predicate("xor(p,lt(a,b),c)"),
    predicate("iff(gt(0,a),iff(le(c,b),gt(0,p)))"),
    predicate("ne(ne(a,b),p)"),
    predicate("lt(mul(0,c),a)"),
    predicate("lt(c,a,b)"),
    predicate("notin(a,set(0,b))"),
    predicate("eq(abs(sub(a,c)),mod(add(b,1),2))"),
    called("allDifferent", "[a b 1]"),
    called("allDifferent", "[a b k]"),
    called("allDifferent", "[a b p 5]"),
    called("allDifferent", "[a b c d]"),
    called("allDifferent", "[a 7]"),
    called("allDifferent", "[a]"),
    called("allDifferent", "[1 2]"),
    called("weightedSum", "[{1 a}{2 b}{3 a}]<eq/>4"),
    called("weightedSum", "[{0 a}{2 b}{3 1}]<ne/>c"),
    called("weightedSum", "[{1 a}{-1 a}]<le/>0"),
    called("weightedSum", "[{a b}{2 c}{d 2}{a a}]<gt/>a"),
    called("weightedSum", "[]<lt/>c"),
    called("element", "c [a b] p"),
    called("element", "a [b 1 c] 1"),
    called("element", "c [1 2 1] a"),
    called("element", "c [1 1 1] 1"),
    called("element", "a [a b a] a"),
    called("element", "2 [a d] c"),
    called("element", "c [a] b"),
    called("cumulative", "[{a 2 <nil/> 1}{b 1 <nil/> 2}] 2"),
    called("cumulative", "[{a p b 1}{1 2 <nil/> p}{a 1 <nil/> 1}] d"),
    called("cumulative", "[{<nil/> 2 b 1}{a <nil/> 3 1}] 1"),
]
UNSATISFIABLE = [
    relation("a b", ""),
    relation("a", ""),
    relation("a b", "7 7"),
    relation("a", "7"),
    relation("a a", "0 1"),
    relation("a b", "* *", "conflicts"),
    predicate("false"),
    predicate("lt(a,a)"),
    predicate("ge(div(a,0),0)"),
    called("allDifferent", "[a b a]"),
    called("allDifferent", "[a 1 1]"),
    called("allDifferent", "[k 1]"),
    called("weightedSum", "[{2 3}]<lt/>6"),
    called("element", "3 [a b] c"),
    called("element", "d [a] c"),
    called("element", "a [7 8] c"),
    called("cumulative", "[{a 3 <nil/> 1}{b 3 <nil/> 1}] 1"),
]
