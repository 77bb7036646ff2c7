from types import SimpleNamespace

import pytest

from csprun.records.record import Figures
from csprun.run.peers.transcript import Transcript
from csprun.run.peers.verdict import verdict


def judged(output="", errors="", code=1):
    transcript = Transcript()
    transcript.receive_output(output.encode())
    transcript.receive_errors(errors.encode())
    transcript.finish()
    watch = SimpleNamespace(
        exit_code=code, describe_exit=lambda: f"code {code}", exit_status=lambda _: Figures(status="CRASH")
    )
    return verdict(transcript, watch)


@pytest.mark.parametrize(
    "words",
    [
        'Exception in thread "main" java.lang.OutOfMemoryError: Java heap space',
        "Terminating due to java.lang.OutOfMemoryError: Java heap space",
        "Caused by: java.lang.OutOfMemoryError: GC overhead limit exceeded",
        "# There is insufficient memory for the Java Runtime Environment to continue.",
        "MemoryError",
        "numpy._core._exceptions._ArrayMemoryError: Unable to allocate 8.00 GiB for an array",
        "terminate called after throwing an instance of 'std::bad_alloc'",
        "terminate called after throwing an instance of 'Minisat::OutOfMemoryException'",
        "libc++abi: terminating due to uncaught exception of type std::bad_alloc: std::bad_alloc",
        "memory allocation of 4294967296 bytes failed",
        "fatal error: runtime: out of memory",
        "runtime: out of memory: cannot allocate 4194304-byte block (3833856 in use)",
        "FATAL ERROR: Reached heap limit Allocation failed - JavaScript heap out of memory",
        "Out of memory!",
        "Out of memory in perl:util:safesysrealloc",
        "awk: run time error: out of memory",
        "gawk: cmd. line:1: fatal: interpret.h:789:r_interpret: t1->stptr: cannot reallocate 67108865 bytes of memory: Cannot allocate memory",
        "bash: xrealloc: cannot allocate 18446744071562067968 bytes",
        "sort: memory exhausted",
        "solver: malloc: Cannot allocate memory",
        "-e:1:in `*': failed to allocate memory (NoMemoryError)",
        "Fatal error: exception Out_of_memory",
        "solver: Heap exhausted;",
        "Unhandled exception. System.OutOfMemoryException: Exception of type 'System.OutOfMemoryException' was thrown.",
        "c out of memory",
    ],
)
def test_out_of_memory_in_the_words_of_each_runtime(words):
    assert judged(errors=f"{words}\n" + "goroutine noise\n" * 9000).status == "MEMOUT"
    assert judged(f"c starting\n{words}\ns UNKNOWN\n", code=0).status == "MEMOUT"


@pytest.mark.parametrize(
    "words",
    [
        "Picked up JAVA_TOOL_OPTIONS: -XX:+ExitOnOutOfMemoryError",
        "c reading MemoryError.xml",
        "c file: bad_alloc.xml",
        "c will catch bad_alloc and go on",
        "c stops when it is out of memory",
        "    except MemoryError:",
        "c MemoryError handler installed",
        "c out of memory checks: off",
    ],
)
def test_a_stray_word_is_no_memout(words):
    assert judged(words, words).status == "CRASH"


@pytest.mark.parametrize(
    ("errors", "code", "flag"),
    [
        ("", 0, None),
        ("", 20, None),
        ("MemoryError", 0, "it answered, but ran out of memory: MemoryError"),
        ("", -11, "it answered, but code -11"),
        ("Traceback (most recent call last):\nKeyError: 3", 0, "it answered, but printed a stack trace: KeyError: 3"),
    ],
)
def test_an_answer_followed_by_a_crash_is_flagged(errors, code, flag):
    figures = judged("s UNSATISFIABLE\n", errors, code)
    assert (figures.status, figures.flag) == ("UNSAT", flag)
