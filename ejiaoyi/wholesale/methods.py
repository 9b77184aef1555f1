"""The trading methods (交易方式), and the articles that describe them."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan


class Method(models.TextChoices):
    """How a round turns bids into trades."""

    UNIFORM = "uniform", _("Auction at a uniform price")
    LAST_PAIR = "last_pair", _("Auction priced at the last pair")
    PAIRWISE = "pairwise", _("Auction priced pair by pair")
    MULTIPATH = "multipath", _("Multi-path auction")
    CONTINUOUS = "continuous", _("Continuous matching")
    LISTING = "listing", _("One-way listing")
    TWO_WAY_LISTING = "two_way_listing", _("Two-way listing")
    BILATERAL = "bilateral", _("Bilateral negotiation")


AUCTIONS = frozenset({Method.UNIFORM, Method.LAST_PAIR, Method.PAIRWISE, Method.MULTIPATH})
LISTINGS = frozenset({Method.LISTING, Method.TWO_WAY_LISTING})

METHOD_BASIS: dict[str, Basis] = {
    **dict.fromkeys(AUCTIONS, Basis(qinghai(69), chongqing(31), yunnan(48), yangtze(25))),
    **dict.fromkeys(LISTINGS, Basis(qinghai(71), chongqing(32), yunnan(50), yangtze(27))),
    Method.CONTINUOUS: Basis(qinghai(70), chongqing(31), yunnan(49), yangtze(26)),
    Method.BILATERAL: Basis(qinghai(68), chongqing(31), yunnan(46), yangtze(24)),
}
