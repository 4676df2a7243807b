"""What a run measured, and its JSON form."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from . import BenchError


@dataclass
class Measurement:
    """One subject (simstr, a variant of it, a peer) timed on one case."""

    suite: str
    case: str
    subject: str
    runs: list[float]
    count: int
    is_peer: bool = False
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs)

    def turn_ratio(self, other: "Measurement") -> float:
        """Turn by turn, since the machine's speed can change between turns."""
        return statistics.median(a / b for a, b in zip(self.runs, other.runs))

    @property
    def stopped(self) -> bool:
        """If so, it gave no count, and its time is a lower bound."""
        return bool(self.details.get("stopped"))


@dataclass(frozen=True)
class Check:
    """A figure beside its target. The value is None if it was not taken."""

    case: str
    what: str
    value: float | None
    bound: Literal["at least", "at most"]
    target: float
    unit: str = "x"

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        if self.bound == "at least":
            return "pass" if self.value >= self.target else "MISS"
        return "pass" if self.value <= self.target else "MISS"


@dataclass
class Result:
    machine: dict[str, str]
    conditions: dict[str, str]
    peer_versions: dict[str, str] = field(default_factory=dict)
    data_sets: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    def cases(self, suite: str) -> list[str]:
        return list(dict.fromkeys(
            m.case for m in self.measurements if m.suite == suite))

    def find(self, suite: str, case: str, subject: str) -> Measurement | None:
        return next((m for m in self.measurements
                     if (m.suite, m.case, m.subject)
                     == (suite, case, subject)), None)

    def get(self, suite: str, case: str, subject: str) -> Measurement:
        found = self.find(suite, case, subject)
        if found is None:
            raise BenchError(f"no figure for {subject} on {suite} {case}")
        return found

    def peers(self, suite: str, case: str) -> list[Measurement]:
        """The peers that ran a case, fastest first."""
        return sorted((m for m in self.measurements
                       if m.is_peer and (m.suite, m.case) == (suite, case)),
                      key=lambda m: m.seconds)

    def expect_machine(self, machine: dict[str, str]) -> None:
        if machine != self.machine:
            raise BenchError("the results come from different machines")

    def merge(self, later: "Result") -> None:
        """Takes whole cases from a later run, so no ratio spans two runs."""
        self.expect_machine(later.machine)
        replaced = {(m.suite, m.case) for m in later.measurements}
        self.measurements = [
            m for m in self.measurements if (m.suite, m.case) not in replaced
        ] + later.measurements
        self.data_sets = list(dict.fromkeys(self.data_sets + later.data_sets))
        self.peer_versions.update(later.peer_versions)
        for name, value in later.conditions.items():
            known = self.conditions.setdefault(name, value)
            if value not in known.split("; "):
                self.conditions[name] = f"{known}; {value}"

    def save(self, path: Path, checks: Sequence[Check]) -> None:
        document = asdict(self)
        document["checks"] = [
            {**asdict(check), "verdict": check.verdict} for check in checks]
        path.parent.mkdir(parents=True, exist_ok=True)
        # An interruption must not cost the cases saved earlier.
        partial = path.with_name(path.name + ".partial")
        partial.write_text(json.dumps(document, indent=1) + "\n")
        partial.replace(path)

    @classmethod
    def load(cls, path: Path) -> "Result":
        try:
            document = json.loads(path.read_text())
            del document["checks"]
            document["measurements"] = [
                Measurement(**m) for m in document["measurements"]]
            return cls(**document)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise BenchError(
                f"cannot read a result from {path}: {error}") from error
