"""The fractions in the committee's working rules, in whole numbers of members. No Django."""

CO_SPONSORS = 3
"""Members who together may propose an item (5.1)."""
MOST_ABSENCES = 3
"""At this many absences without a proxy, a member counts as unable to serve (2.4)."""


def more_than_a_third(members: int) -> int:
    """To put an item on the agenda (5.1): 超过 excludes the figure itself."""
    return members // 3 + 1


def a_third(members: int) -> int:
    """To request a special meeting (5.3): 以上 includes it."""
    return max(1, -(-members // 3))


def two_thirds(members: int) -> int:
    """For a quorum (5.2), and to carry an item (5.7)."""
    return max(1, -(-2 * members // 3))
