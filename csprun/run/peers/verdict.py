"""The status of an outside solver's run, from what it printed and how it ended."""

import re
from dataclasses import replace

from csprun.records import status
from csprun.records.record import Figures
from csprun.run.peers.transcript import Transcript
from csprun.run.process.watch import Watch

_FOUND = {"SATISFIABLE", "OPTIMUM FOUND"}
_GOOD_EXITS = (0, 10, 20, 30)
"""SAT solvers exit with 10 or 20 for an answer, and 30 for an optimum."""
# Each is a whole message of some runtime, at the start of a line or after a colon, and never a word in a sentence.
_OUT_OF_MEMORY = re.compile(
    r"""
    (^(c\ )?|:\s|^Exception\ in\ thread\ ".*"\ |^Terminating\ due\ to\ |^Unhandled\ exception\.\ |exception\ )\s*(
        [\w.]*(MemoryError|OutOfMemoryException|Out_of_memory)(\(\))?(:.*|\)|\ \(.*)?
      | (std::)?bad_alloc
      | (out\ of\ memory|cannot\ allocate\ memory|memory\ exhausted|heap\ (overflow|exhausted)|out\ of\ space)
        (\ \(.*\)|\ during\ .*|\ in\ perl:.*|\ allocating\ \d+\ .*|:\ cannot\ allocate\ .*)?
      | failed\ to\ allocate\ memory.* | cannot\ (re)?allocate\ \d+\ bytes.*
      | memory\ allocation\ of\ \d+\ bytes\ failed
    )[.!;]?\s*$
    | ^terminate\ called\ .*(bad_alloc|OutOfMemory|MemoryExhausted)
    | ^FATAL\ ERROR:.*out\ of\ memory
    | ^\#\ (Fatal\ .*out\ of\ memory|There\ is\ insufficient\ memory\ for\ the\ Java)
    | ^Could\ not\ (reserve\ enough\ space\ for|allocate\ compressed\ class\ space)
    """,
    re.VERBOSE | re.MULTILINE | re.IGNORECASE,
)
_STACK_TRACE = re.compile(
    r"""
    ^(c\ )?(
        [ \t]+at\ .*[\w>]\ ?\(.*\) | Exception\ in\ thread\ " | Traceback\ \(most\ recent\ call\ last\)
      | thread\ .*\ panicked\ at | panic:\  | goroutine\ \d+\ \[ | terminate\ called\  | Segmentation\ fault
    )
    """,
    re.VERBOSE | re.MULTILINE,
)
_ERROR_WORD = re.compile(r"\b(error|fatal|panic(ked)?|abort(ed)?)\b|\w(Error|Exception)\b", re.IGNORECASE)
_LONGEST_LINE = 500


def _cause(streams: list[list[str]]) -> str:
    """The last line that looks like an error message, or else the last that is not blank."""
    printed = [
        line.strip() for lines in streams for line in lines if line.strip() and not line.startswith(("\t", "s "))
    ]
    return next(reversed([line for line in printed if _ERROR_WORD.search(line)] or printed), "")[:200]


def _with_cause(message: str, cause: str) -> str:
    return f"{message}: {cause}" if cause else message


def _contradiction(transcript: Transcript, sense: str | None) -> str | None:
    said, best = transcript.statuses, transcript.extremes.get(sense or "")
    if "UNSATISFIABLE" in said and (found := said & _FOUND):
        return f"the solver said both {min(found)} and UNSATISFIABLE"
    if "UNSATISFIABLE" in said and best is not None:
        return f"the solver said UNSATISFIABLE, but claimed a cost of {best}"
    if "OPTIMUM FOUND" in said and best not in (None, transcript.cost):
        return f"the solver gave {transcript.cost} as the optimum, but had claimed a cost of {best}"
    return None


def verdict(transcript: Transcript, watch: Watch, sense: str | None = None) -> Figures:
    if contradiction := _contradiction(transcript, sense):
        return Figures(status=status.WRONG, message=contradiction)
    streams = [[line[:_LONGEST_LINE] for line in text.splitlines()] for text in transcript.texts()]
    said, text, cause = transcript.statuses, "\n".join(map("\n".join, streams)), _cause(streams)
    has_trace = _STACK_TRACE.search(text) is not None
    found, has_objective = said & _FOUND, sense is not None
    is_unproved = has_objective and found == {"SATISFIABLE"}
    if (found and not is_unproved) or "UNSATISFIABLE" in said:
        solved = Figures(status=status.OPTIMUM if has_objective else status.SAT)
        answer = solved if found else Figures(status=status.UNSAT, solutions=0)
        if watch.exit_code not in _GOOD_EXITS:
            trouble = watch.describe_exit()
        elif has_trace:
            trouble = "printed a stack trace"
        elif _OUT_OF_MEMORY.search(text):
            trouble = "ran out of memory"
        else:
            return answer
        return replace(answer, flag=_with_cause(f"it answered, but {trouble}", cause))
    if _OUT_OF_MEMORY.search(text):
        return Figures(status=status.MEMOUT, message="the solver said that it ran out of memory")
    if "UNSUPPORTED" in said:
        return Figures(status=status.UNSUPPORTED, message="the solver answered UNSUPPORTED")
    exited = watch.exit_status(cause)
    if is_unproved and exited.status == status.CRASH and watch.exit_code in _GOOD_EXITS and not has_trace:
        return Figures(status=status.UNKNOWN, message="the solver stopped without proving its solution the best")
    if "UNKNOWN" in said and exited.status == status.CRASH and watch.exit_code == 0 and not has_trace:
        return Figures(status=status.UNKNOWN, message=_with_cause("the solver gave up", cause))
    return exited
