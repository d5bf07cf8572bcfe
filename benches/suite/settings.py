"""What the user chose on the command line."""

from dataclasses import dataclass
from pathlib import Path

BENCHES = Path(__file__).resolve().parent.parent
PROJECT = BENCHES.parent
THREADS = 2


@dataclass(frozen=True)
class Settings:
    graphlog: Path
    #: An older binary to compare with.
    baseline: Path | None
    cache: Path
    air_routes: Path | None
    wordnet: Path
    peers: list[str]
    #: Empty for all of them.
    queries: list[str]
    #: Seconds after which a run is stopped.
    limit: float
    #: Seconds for which a quick run is repeated.
    patience: float

    def wants(self, query: str) -> bool:
        return not self.queries or query in self.queries
