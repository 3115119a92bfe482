"""How the costing declines an input, as opposed to failing on it."""


class Refusal(ValueError):  # noqa: N818
    """An input that the costing cannot model. The message says why, and what to change."""
