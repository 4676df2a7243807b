"""Joins and lookups as people write them, beside simstr's own calls."""

import time
from contextlib import ExitStack, closing

from .. import BenchError
from ..context import Context, expect
from ..database import Session
from ..results import Check, Measurement, Result
from ..searching import indexed_copy, queries, search_session
from ..tables import duration, figure, table
from . import Section, Suite
from .join import PAIRS, count_query
from .search import MATCHES

NAME = "plain_sql"
DATA_SET = "cities"
K = 2

JOIN = "plain-join"
LOOKUP = "plain-lookup"
PLANNING = "plain-planning"

PLAIN = "plain SQL"
REFERENCE = "reference"

# By case: what is timed, what it is compared with, and the largest ratio.
TARGETS = {
    JOIN: ("a self-join in plain SQL", "`simstr_selfjoin`", 1.0),
    LOOKUP: ("a `levenshtein` lookup", "`edit_within`", 2.0),
    PLANNING: ("planning an unrelated query", "the library not loaded", 1.03),
}

# The two subjects of a case are close, so they take turns, and more of them.
TURNS_PER_RUN = {JOIN: 3, LOOKUP: 1, PLANNING: 15}
PLANS = 100

UNRELATED = (
    "SELECT a.s, count(*) FROM {0} a JOIN {0} b ON b.id = a.id + 1 "
    "LEFT JOIN {0} c ON c.id = b.id AND c.s < a.s "
    "WHERE length(a.s) <= 2 AND b.s LIKE 'A%' GROUP BY a.s")

# Each statement is parsed and planned anew, as an application's would be.
EACH_STATEMENT = """
CREATE FUNCTION pg_temp.total(statements text[]) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
    rows bigint;
    total bigint := 0;
BEGIN
    FOREACH statement IN ARRAY statements LOOP
        EXECUTE statement;
        GET DIAGNOSTICS rows = ROW_COUNT;
        total := total + rows;
    END LOOP;
    RETURN total;
END $$"""


def _take_turns(context: Context, subjects: dict[str, tuple[Session, str]],
                expected: int, statements: int = 1) -> None:
    """Times the subjects alternately, after one turn that warms the caches."""
    runs: dict[str, list[float]] = {subject: [] for subject in subjects}
    for turn in range(context.runs * TURNS_PER_RUN[context.case] + 1):
        for subject in sorted(subjects, reverse=turn % 2 == 1):
            session, sql = subjects[subject]
            start = time.perf_counter()
            count = session.integer(sql)
            runs[subject].append((time.perf_counter() - start) / statements)
            expect(f"{subject} on {context.case}", count, expected)
    for subject, seconds in runs.items():
        context.record(
            Measurement(NAME, context.case, subject, seconds[1:], expected))


def _require_plan(session: Session, sql: str, part: str) -> None:
    if part not in session.execute(f"EXPLAIN {sql}"):
        raise BenchError(f"the planner does not use {part} for: {sql}")


def _measure_join(context: Context, source: str) -> None:
    sql = (f"SELECT count(*) FROM {source} a JOIN {source} b "
           f"ON edit_within(a.s, b.s, {K}) AND a.id < b.id")
    with context.session() as session:
        _require_plan(session, sql, "Simstr Join")
        _take_turns(context, {PLAIN: (session, sql),
                              REFERENCE: (session, count_query(source, K))},
                    PAIRS[f"{DATA_SET}:{K}"])


def _measure_lookup(context: Context, source: str) -> None:
    with search_session(context) as session:
        indexed = indexed_copy(session, source, "simstr")
        patterns = queries(session, source)
        session.execute(EACH_STATEMENT)
        subjects = {}
        for subject, condition in ((PLAIN, f"levenshtein(s, %L) <= {K}"),
                                   (REFERENCE, f"edit_within(s, %L, {K})")):
            lookup = f"SELECT id FROM {indexed} WHERE {condition}"
            _require_plan(session, lookup.replace("%L", "'Madaura'"),
                          f"{indexed}_s")
            subjects[subject] = (
                session, "SELECT pg_temp.total(array_agg("
                f"format('{lookup}', s))) FROM {patterns}")
        _take_turns(context, subjects, MATCHES[f"{DATA_SET}:{K}"],
                    session.integer(f"SELECT count(*) FROM {patterns}"))


def _measure_planning(context: Context, source: str) -> None:
    explain = f"EXPLAIN (FORMAT JSON) {UNRELATED.format(source)}"
    sql = (f"SELECT pg_temp.total(array_fill($q${explain}$q$::text, "
           f"ARRAY[{PLANS}]))")
    with ExitStack() as stack:
        loaded = stack.enter_context(context.session())
        bare = stack.enter_context(closing(Session(context.settings)))
        for session in (loaded, bare):
            session.execute(EACH_STATEMENT)
        _take_turns(context, {PLAIN: (loaded, sql), REFERENCE: (bare, sql)},
                    PLANS, PLANS)
        if bare.execute("SELECT name FROM pg_settings "
                        "WHERE name = 'simstr.enable_join'"):
            raise BenchError("simstr is loaded in every session")


def measure(context: Context) -> None:
    measures = {JOIN: _measure_join, LOOKUP: _measure_lookup,
                PLANNING: _measure_planning}
    measures[context.case](context, context.table(DATA_SET))


def _timed(result: Result) -> dict[str, tuple[Measurement, Measurement]]:
    return {case: (result.get(NAME, case, PLAIN),
                   result.get(NAME, case, REFERENCE))
            for case in TARGETS if case in result.cases(NAME)}


def checks(result: Result) -> list[Check]:
    return [Check(DATA_SET, f"time of {what} against {reference}",
                  ours.turn_ratio(theirs), "at most", target)
            for case, (ours, theirs) in _timed(result).items()
            for what, reference, target in [TARGETS[case]]]


def section(result: Result) -> Section:
    return Section("\n\n".join([
        f"The join counts the pairs of {DATA_SET} under "
        f"`edit_within(a.s, b.s, {K}) AND a.id < b.id`. A lookup is one\n"
        f"statement at k={K}, parsed, planned and run through the index. "
        "The unrelated query is an `EXPLAIN`\nof a three-table join. "
        "Each is timed in turns with its reference, and the ratio is the\n"
        "median of the turns' ratios.",
        table(["Query", "Time", "Reference", "Its time", "Ratio"],
              [[TARGETS[case][0], duration(ours.seconds), TARGETS[case][1],
                duration(theirs.seconds),
                f"{figure(ours.turn_ratio(theirs))}x"]
               for case, (ours, theirs) in _timed(result).items()])]))


SUITE = Suite(title="Plain SQL", position=25, cases=list(TARGETS),
              quick_cases=list(TARGETS), measure=measure, checks=checks,
              section=section)
