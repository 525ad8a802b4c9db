"""Splits work so that memory stays bounded and Ctrl-C is heard between calls."""

from collections.abc import Iterator

_CELLS = 1_000_000


def blocks(count: int, cost: float, budget: float = _CELLS) -> Iterator[slice]:
    """Slices over ``count`` items, each of about ``budget`` in all when one item takes ``cost``."""
    size = max(1, int(budget / max(cost, 1)))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
