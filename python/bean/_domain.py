"""The rows that a traced program is meant for."""

from dataclasses import dataclass

_MOST_REASONS = 3


@dataclass(frozen=True)
class Domain:
    """Other rows make the function raise, or take another path than the example of `along`."""

    #: The name, in the formula, of the condition that a row is inside.
    condition: str
    #: How many lines end the formula after its last assignment.
    last_lines: int
    reasons: tuple[str, ...]
    #: Whether `along` has fixed some choices. The formula only assumes those, so its kernel gives a result on any row.
    is_fixed: bool

    def test(self, source: str) -> str:
        """A formula that is 1 inside, and 0 outside."""
        assignments = source.rsplit("\n", self.last_lines + 1)[0]
        return f"{assignments}\n(1 if {self.condition} else 0)\n"

    def warning(self, outside: int, rows: int) -> str:
        reasons = [*self.reasons[:_MOST_REASONS], *(["and so on"] if len(self.reasons) > _MOST_REASONS else [])]
        counted = f"{outside:,} of {rows:,} rows are" if rows > 1 else "the row is"
        return f"{counted} outside the domain, so the result is NaN: {', or '.join(reasons)}"
