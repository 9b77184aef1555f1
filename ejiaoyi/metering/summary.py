"""What an upload was understood to hold, shown before it is confirmed."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

MAX_EXAMPLES = 50
_SETS = ("months", "directions", "units", "steps", "notes")


@dataclass
class Summary:
    """Counts are whole. Lists of cases keep only their first `MAX_EXAMPLES`. It is stored as JSON."""

    accounts: int = 0
    months: list[str] = field(default_factory=list)
    directions: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    steps: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    first_date: str = ""
    last_date: str = ""
    import_wh: int = 0
    export_wh: int = 0
    """With `import_wh`, what the file holds for accounts that are known."""
    new: int = 0
    extended: int = 0
    corrected: int = 0
    unchanged: int = 0
    """With the three before it, account-months: the first, with more hours, with other values, as before."""
    changed_values: int = 0
    changes: list[dict[str, Any]] = field(default_factory=list)
    incomplete: int = 0
    missing_hours: int = 0
    gaps: list[dict[str, Any]] = field(default_factory=list)
    """What will still be missing once the file is stored."""
    left_out: int = 0
    unknown: list[dict[str, Any]] = field(default_factory=list)
    over_capacity: int = 0
    peaks: list[dict[str, Any]] = field(default_factory=list)
    mismatched: int = 0
    mismatches: list[dict[str, Any]] = field(default_factory=list)
    """Months whose total will differ from the sum of their hours. The total is what is billed."""

    @property
    def has_news(self) -> bool:
        return bool(self.new or self.extended or self.corrected)

    def add(self, other: "Summary") -> None:
        for name in (each.name for each in fields(self)):
            mine, theirs = getattr(self, name), getattr(other, name)
            if name in _SETS:
                setattr(self, name, sorted({*mine, *theirs}))
            elif isinstance(mine, str):
                choose = min if name == "first_date" else max
                setattr(self, name, choose(filter(None, (mine, theirs)), default=""))
            else:
                setattr(
                    self, name, (mine + theirs)[:MAX_EXAMPLES] if isinstance(mine, list) else mine + theirs
                )

    def as_json(self) -> dict[str, Any]:
        trimmed = Summary()
        trimmed.add(self)
        return asdict(trimmed)
