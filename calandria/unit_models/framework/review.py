"""What a unit finds out about a solution by a numeric study, which no equation could express."""

from dataclasses import dataclass, field


@dataclass
class Review:
    warnings: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    """In SI, by the unit's own paths. Each was declared with `publish_after_review`."""
