"""What a gateway accepts at most. Each field is a flag: `max_message_mb` is `--max-message-mb`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True, slots=True)
class Limits:
    """The defaults lie well above real use."""

    max_message_mb: int = 256
    max_unit_periods: int = 5_000_000
    max_time_limit: float = 86_400.0  # Seconds.
    max_urgent_time_limit: float = 600.0  # Seconds.
    max_population: int = 5_000
    max_batch_jobs: int = 1_000
    max_queued_jobs: int = 100_000
    max_jobs_per_token: int = 10_000  # That have not ended.
