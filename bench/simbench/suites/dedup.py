"""Clusters, capped memory, two tables and blocking, each beside a plain job."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from .. import memory
from ..context import Context, expect
from ..database import Session
from ..results import Check, Measurement, Result
from ..tables import duration, figure, megabytes, table
from . import Section, Suite
from .join import PAIRS, brute_force, count_query, label, parse_case

NAME = "dedup"
JOB = "simstr"
WITH_IDS = "simstr, reading cluster_id"
BASELINE = "baseline"
MILLION = 1_000_000

# The number of clusters and the sum of their smallest ids, from a union-find
# over Pass-Join's pairs.
CLUSTERS = {
    "cities:1": (301_257, 78_536_287_873),
    "cities:2": (168_326, 44_692_657_432),
    "barcodes:1": (252_214, 105_883_944_246),
    "reads:4": (167_943, 15_404_764_772),
}

# Clusters and pairs are within a few percent, which three runs cannot resolve.
CLUSTER_TURNS_PER_RUN = 15

CAP_BYTES = 32 * 1024 * 1024
CAPPED_JOINS = ("cities:1", "reads:4")

NEW_ROWS = 100
NEW_K = 2
# Pass-Join's count for the tables of _measure_new_rows.
NEW_MATCHES = 2_805
READ_OLD = "reading the old rows"

BLOCKED_JOIN = "cities:2"
LARGE_GROUPS = 3
TINY_GROUPS = 200_000


def _clusters(relation: str, k: int) -> str:
    return f"simstr_clusters('{relation}', 's', {k})"


def _expect_clusters(context: Context, session: Session, call: str,
                     known: tuple[int, int]) -> None:
    found = session.row(
        "SELECT sum(id::bigint) FILTER (WHERE id = cluster_id), "
        f"count(*) FILTER (WHERE id = cluster_id) AS clusters FROM {call}")
    expect(f"counting clusters on {context.case}", found["clusters"], known[0])
    expect(f"summing cluster ids on {context.case}", found["sum"], known[1])


def _measure_clusters(join: str, context: Context, session: Session) -> None:
    data_set, k = parse_case(join)
    relation = context.table(data_set)
    call = _clusters(relation, k)
    _expect_clusters(context, session, call, CLUSTERS[join])
    rows = session.integer(f"SELECT count(s) FROM {relation}")
    turns = context.runs * CLUSTER_TURNS_PER_RUN
    replace(context, runs=turns).time_jobs_in_turn(session, {
        JOB: (f"SELECT count(*) FROM {call}", rows),
        WITH_IDS: (f"SELECT count(cluster_id) FROM {call}", rows),
        BASELINE: (count_query(relation, k), PAIRS[join])})


def _measure_equal(context: Context, session: Session) -> None:
    value = "Springfield"
    session.create_table("equal", MILLION * [value])
    call = _clusters("equal", 2)
    _expect_clusters(context, session, call, (1, 1))
    # Both queries must produce every id and value.
    total = "SELECT sum(length(id::text) + length({})) FROM {}"
    characters = sum(len(f"{row + 1}{value}") for row in range(MILLION))
    context.time_job(JOB, session, total.format("value", call), characters)
    with session.setting("max_parallel_workers_per_gather", "0"):
        context.time_query(BASELINE, session, total.format("s", "equal"),
                           characters)
    session.execute("DROP TABLE equal")


def _measure_capped(join: str, context: Context, session: Session) -> None:
    data_set, k = parse_case(join)
    sql = count_query(context.table(data_set), k)
    with session.setting("simstr.work_mem", f"{CAP_BYTES}B"):
        outside = memory.peak_bytes(session, lambda: expect(
            f"simstr on {context.case}", session.integer(sql), PAIRS[join]))
        capped = context.time_job(JOB, session, sql, PAIRS[join])
    capped.details["outside_peak_bytes"] = outside
    context.time_job(BASELINE, session, sql, PAIRS[join])


def _measure_new_rows(context: Context, session: Session) -> None:
    def ascii_lines(data_set: str) -> list[str]:
        return list(filter(str.isascii, context.lines(data_set)))

    old = (ascii_lines("cities") + ascii_lines("words-en"))[:MILLION]
    typos = ascii_lines("misspellings")
    session.create_table("old_rows", old)
    session.create_table("new_rows",
                         typos[::len(typos) // NEW_ROWS][:NEW_ROWS])
    context.time_query(READ_OLD, session,
                       "SELECT sum(length(s)) FROM old_rows",
                       sum(map(len, old)))
    for left, right in (("new", "old"), ("old", "new")):
        context.time_job(
            f"{left} against {right}", session,
            f"SELECT count(*) FROM simstr_join('{left}_rows', 's', "
            f"'{right}_rows', 's', {NEW_K})", NEW_MATCHES)
    session.execute("DROP TABLE old_rows, new_rows")


def _measure_blocked(groups: int, context: Context, session: Session) -> None:
    data_set, k = parse_case(BLOCKED_JOIN)
    source = context.table(data_set)
    rows = session.integer(f"SELECT count(*) FROM {source}")
    # Neighbouring names share a group, so that even tiny groups hold pairs.
    # The rows are then shuffled, so that the groups do not arrive in order.
    session.execute(
        f"CREATE TABLE grouped AS SELECT *, (id - 1)::bigint * {groups} / "
        f"{rows} AS g FROM {source} ORDER BY hashint4(id)")
    session.execute("ALTER TABLE grouped ADD PRIMARY KEY (id)")
    session.execute("VACUUM (FREEZE, ANALYZE) grouped")
    session.execute("CHECKPOINT")

    if groups == TINY_GROUPS:
        session.execute("CREATE EXTENSION IF NOT EXISTS fuzzystrmatch")
        expected = session.integer(
            "SELECT count(*) FROM grouped a JOIN grouped b USING (g) WHERE "
            f"a.id < b.id AND {brute_force('a.s', 'b.s', k)}")
    else:
        # Too large for brute force: filter the join whose count is known.
        expected = session.integer(
            f"{count_query(source, k)} "
            f"WHERE (left_id::bigint - 1) * {groups} / {rows} "
            f"= (right_id::bigint - 1) * {groups} / {rows}")
    context.time_jobs_in_turn(session, {
        JOB: ("SELECT count(*) FROM simstr_selfjoin('grouped', 's', "
              f"{k}, block_by => '{{g}}')", expected),
        BASELINE: (count_query("grouped", k), PAIRS[BLOCKED_JOIN])})
    session.execute("DROP TABLE grouped")


@dataclass(frozen=True)
class Job:
    """A job that may take target times as long as its baseline."""

    title: str
    baseline: str
    target: float
    measure: Callable[[Context, Session], None]


CAPPED = {f"capped-{join}": join for join in CAPPED_JOINS}
CLUSTERED = {f"clusters-{join}": join for join in CLUSTERS}
JOBS = {
    **{case: Job(f"clusters, {label(join)}", "counting the pairs", 1,
                 partial(_measure_clusters, join))
       for case, join in CLUSTERED.items()},
    "clusters-equal": Job("clusters, a million equal values",
                          "reading them in one process", 2, _measure_equal),
    **{case: Job(f"{label(join)} in {CAP_BYTES >> 20}MB", "no cap", 4,
                 partial(_measure_capped, join))
       for case, join in CAPPED.items()},
    **{f"blocked-{groups}": Job(f"{label(BLOCKED_JOIN)} in {groups:,} groups",
                                "no `block_by`", 1,
                                partial(_measure_blocked, groups))
       for groups in (LARGE_GROUPS, TINY_GROUPS)},
}
NEW_CASE = "new-rows"
WAYS = ("new against old", "old against new")
WAYS_TARGET = 1.5


def measure(context: Context) -> None:
    with context.session() as session:
        if context.case == NEW_CASE:
            _measure_new_rows(context, session)
        else:
            JOBS[context.case].measure(context, session)


def _timed(result: Result) -> list[tuple[Job, Measurement, Measurement]]:
    return [(job, result.get(NAME, case, JOB), result.get(NAME, case, BASELINE))
            for case, job in JOBS.items() if case in result.cases(NAME)]


def _ratio(ours: Measurement, baseline: Measurement) -> float:
    if ours.case in CLUSTERED:
        return ours.turn_ratio(baseline)
    return ours.seconds / baseline.seconds


def checks(result: Result) -> list[Check]:
    found = []
    for job, ours, baseline in _timed(result):
        found.append(Check(job.title, f"time against {job.baseline}",
                           _ratio(ours, baseline), "at most", job.target))
        if ours.case in CAPPED:
            found += [Check(job.title, what, ours.details[key] / 1e6,
                            "at most", CAP_BYTES / 1e6, " MB")
                      for what, key in (
                          ("`peak_bytes`", "peak_bytes"),
                          ("peak memory from outside", "outside_peak_bytes"))]
    if NEW_CASE in result.cases(NAME):
        times = [result.get(NAME, NEW_CASE, way).seconds for way in WAYS]
        found.append(Check(f"{NEW_ROWS} new rows",
                           "time of the slower way round against the faster",
                           max(times) / min(times), "at most", WAYS_TARGET))
    return found


def _row(title: str, ours: Measurement, beside: str,
         baseline: Measurement) -> list[str]:
    return [title, duration(ours.seconds), beside, duration(baseline.seconds),
            f"{figure(_ratio(ours, baseline))}x",
            *(str(ours.details[key]) for key in ("method", "blocks", "passes")),
            megabytes(ours.details["peak_bytes"])]


def section(result: Result) -> Section:
    rows = []
    for job, ours, baseline in _timed(result):
        rows.append(_row(job.title, ours, job.baseline, baseline))
        if with_ids := result.find(NAME, ours.case, WITH_IDS):
            rows.append(_row("the same, reading `cluster_id`", with_ids,
                             job.baseline, baseline))
    if NEW_CASE in result.cases(NAME):
        rows += [_row(f"{way}, k={NEW_K}", result.get(NAME, NEW_CASE, way),
                      READ_OLD, result.get(NAME, NEW_CASE, READ_OLD))
                 for way in WAYS]
    return Section(
        "A cap is `simstr.work_mem`. Groups are the values of a `block_by` "
        "column, in a shuffled table.\nThe new rows are "
        f"{NEW_ROWS} misspellings, and the old rows a million place names and "
        "English words, joined\nby `simstr_join`. The last four columns come "
        "from `simstr_last_run()`.\nClusters are timed as `count(*)`, which "
        "builds no column, and as `count(cluster_id)`, in turns with\nthe "
        f"pairs and with {CLUSTER_TURNS_PER_RUN} times the usual runs. Their "
        "ratio is the median of the turns' ratios.\n\n"
        + table(["Job", "Time", "Beside", "Its time", "Ratio", "Method",
                 "Blocks", "Passes", "`peak_bytes`"], rows))


SUITE = Suite(title="Clusters, memory caps, two tables and blocking",
              position=14, cases=[*JOBS, NEW_CASE],
              quick_cases=["clusters-cities:1", "capped-cities:1",
                           f"blocked-{TINY_GROUPS}"],
              measure=measure, checks=checks, section=section)
