"""The outline of an XCSP3 file: its sections, blocks, groups, slides and objective."""

from collections.abc import Iterator, Sequence

from csprun.common.text import counted
from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.constraints import Intension, Origin
from csprun.model.instance import Instance
from csprun.model.objective import AGGREGATES, Objective
from csprun.model.terms import Term, apply
from csprun.xcsp import numbers
from csprun.xcsp.document import At, Element, Events, children, completed, parts_of, refuse_attributes, text_of
from csprun.xcsp.v3.constraints import ConstraintReader
from csprun.xcsp.v3.parts import listed_parts, named_parts, truth_of
from csprun.xcsp.v3.symbols import check_types
from csprun.xcsp.v3.terms import Argument, Terms, parameters_of
from csprun.xcsp.v3.variables import Declarations


class Version3:
    def __init__(self, stream: Events, instance: Instance) -> None:
        self._stream, self._instance = stream, instance
        self._terms = Terms(instance)
        self._constraints = ConstraintReader(self._terms)
        self._is_variadic = False

    def read(self, root: Element) -> None:
        if (kind := root.get("type", "CSP").strip()) not in ("CSP", "COP"):
            raise UnsupportedError(f"instances of type {quoted(kind)} are not supported", root.sourceline)
        declarations, line = Declarations(self._instance), root.sourceline
        for section in children(self._stream, root):
            if section.tag == "variables":
                for element in children(self._stream, section):
                    with At(element):
                        declarations.read(completed(self._stream, element))
            elif section.tag == "constraints":
                self._read_block(section)
            elif section.tag == "objectives":
                with At(section):
                    self._instance.objective = _read_objective(completed(self._stream, section), self._terms)
            elif section.tag == "annotations":
                completed(self._stream, section)
            else:
                raise UnsupportedError(f"<{section.tag}> is not supported", section.sourceline)
        if kind == "COP" and not self._instance.objective:
            raise InputError("the instance is of type COP, but has no objective", line)

    def _read_block(self, block: Element) -> None:
        refuse_attributes(block)
        for element in children(self._stream, block):
            with At(element):
                if element.tag == "block":
                    self._read_block(element)
                elif element.tag == "group":
                    self._read_group(element)
                elif element.tag == "slide":
                    self._read_slide(completed(self._stream, element))
                else:
                    self._constraints.begin(completed(self._stream, element))
                    self._instance.constraints += self._constraints.read(element, element.sourceline, element.get("id"))

    def _read_group(self, group: Element) -> None:
        refuse_attributes(group)
        template, *argument_lists = parts_of(completed(self._stream, group)) or [None]
        if template is None or template.tag == "args":
            raise InputError("<group> has no template")
        self._begin_template(template)
        for number, element in enumerate(argument_lists):
            with At(element):
                if element.tag != "args":
                    raise InputError(f"<{element.tag}> appears in a group where <args> is expected")
                refuse_attributes(element)
                name = group.get("id") and f"{group.get('id')}[{number}]"
                self._add_instance_of(template, self._terms.arguments_in(element), element.sourceline, name)

    def _begin_template(self, template: Element) -> None:
        self._constraints.begin(template)
        self._terms.numbered, self._is_variadic = parameters_of(template)

    def _add_instance_of(self, template: Element, arguments: Sequence[Argument], line: int, name: str | None) -> None:
        numbered = self._terms.numbered
        if len(arguments) < numbered:
            raise InputError(f"the template uses %{numbered - 1}, but gets {len(arguments)} arguments")
        if len(arguments) > numbered and not self._is_variadic:
            raise InputError(f"the template takes {counted(numbered, 'argument')}, but gets {len(arguments)}")
        self._terms.arguments = arguments
        self._instance.constraints += self._constraints.read(template, line, name)
        self._terms.arguments = None

    def _read_slide(self, slide: Element) -> None:
        refuse_attributes(slide, ("circular",))
        *lists, template = parts_of(slide) or [None]
        if template is None or not lists or any(element.tag != "list" for element in lists):
            raise InputError("<slide> needs one or more <list>, then a template")
        circular = truth_of(slide, "circular")
        self._begin_template(template)
        if self._is_variadic:
            raise UnsupportedError("'%...' in the template of a <slide> is not supported")
        width = self._terms.numbered if len(lists) == 1 else None
        counts, windows = zip(*(self._windows(part, width, circular) for part in lists), strict=True)
        if len(set(counts)) > 1:
            raise UnsupportedError("a <slide> whose lists give different numbers of windows is not supported")
        for number, pieces in enumerate(zip(*windows, strict=True)):
            name = slide.get("id") and f"{slide.get('id')}[{number}]"
            self._add_instance_of(template, [term for piece in pieces for term in piece], slide.sourceline, name)

    def _windows(self, element: Element, width: int | None, circular: bool) -> tuple[int, Iterator[list[Term]]]:
        """The number of windows of a slide's list, and the terms of each."""
        refuse_attributes(element, ("offset", "collect"))
        terms = self._terms.several(element)
        offset, collect = (numbers.integer(element.get(name, "1").strip()) for name in ("offset", "collect"))
        if offset < 1 or collect < 1:
            raise InputError("the offset and the collect of a slide must be positive", element.sourceline)
        if width and collect not in (1, width):
            cause = f"a <slide> that collects {collect} variables for a template of {width} is not supported"
            raise UnsupportedError(cause, element.sourceline)
        width = width or collect
        starts = range(0, len(terms) if circular else max(len(terms) - width + 1, 0), offset)
        self._terms.count_items(len(starts) * width)
        return len(starts), ([terms[(start + k) % len(terms)] for k in range(width)] for start in starts)


def _read_objective(section: Element, terms: Terms) -> Objective:
    refuse_attributes(section, ("combination",))
    goals = listed_parts(section, "minimize maximize", minimize=("type",), maximize=("type",))
    if not goals:
        raise InputError("<objectives> is empty")
    if len(goals) > 1 or terms.instance.objective:
        raise UnsupportedError("several objectives are not supported", goals[-1].sourceline)
    with At(goal := goals[0]):
        objective = _read_goal(goal, terms)
        check_types(Intension(objective.origin, objective.terms), terms.instance)
    return objective


def _read_goal(goal: Element, terms: Terms) -> Objective:
    origin, aggregate = Origin(goal.tag, goal.sourceline), goal.get("type", "expression").strip()
    if aggregate == "expression":
        return Objective(origin, "sum", (terms.expression(text_of(goal)),))
    if aggregate not in AGGREGATES:
        raise UnsupportedError(f"objectives of type {quoted(aggregate)} are not supported")
    parts = named_parts(goal, "list", "coeffs")
    items = terms.scope(parts["list"])
    if "coeffs" in parts:
        factors = terms.exactly(len(items), parts["coeffs"])
        items = tuple(x if a == 1 else apply("mul", a, x) for a, x in zip(factors, items, strict=True))
    return Objective(origin, aggregate, items)
