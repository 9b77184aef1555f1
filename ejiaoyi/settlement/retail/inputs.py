"""What a retail statement stores: its inputs, from which every line is worked out again when it is read.

The terms and prices that many users share are in a `Sheet`. A user's own part is a row of 64-bit integers.
"""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ejiaoyi.marketplace import volumes
from ejiaoyi.packages.pricing import DeviationPrices
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.parameters.base import Parameters


class PriceUsed(NamedTuple):
    """One version of a published price."""

    key: int
    series: str
    version: int
    average: int
    hourly: Sequence[int | None] | None


class Offer(NamedTuple):
    """One set of terms at one retailer's wholesale price."""

    terms: Terms
    package_code: str
    wholesale_price: Sequence[int]
    references: Sequence[PriceUsed]


@dataclass(frozen=True)
class Sheet:
    offers: Sequence[Offer]
    auction: PriceUsed | None

    def deviation_prices(self, parameters: Parameters) -> DeviationPrices:
        """Without an auction price they are zero, and only users who bear no deviation may be billed."""
        average, hourly = (self.auction.average, self.auction.hourly) if self.auction else (0, None)
        return DeviationPrices.from_auction(average, hourly, parameters)

    def pack(self) -> bytes:
        offers = [(offer.terms.to_json(), *offer[1:]) for offer in self.offers]
        return zlib.compress(json.dumps({"offers": offers, "auction": self.auction}).encode(), 3)

    @classmethod
    def unpack(cls, body: bytes) -> "Sheet":
        stored = json.loads(zlib.decompress(body))
        offers = [
            Offer(Terms.from_json(terms), code, wholesale_price, [PriceUsed(*each) for each in references])
            for terms, code, wholesale_price, references in stored["offers"]
        ]
        return cls(offers, stored["auction"] and PriceUsed(*stored["auction"]))


class Held(NamedTuple):
    """One of the user's contracts."""

    contract_id: int
    signed_year: int
    offer: int
    """Its place in the sheet."""
    packed_wh: bytes
    """The month's contracted volume: 1 or 24 little-endian integers."""

    @property
    def volume_wh(self) -> tuple[int, ...]:
        return volumes.unpack(self.packed_wh)


class UserInputs(NamedTuple):
    metered_wh: Sequence[int]
    """One total, or the month by hour of the day where any contract is time-of-use."""
    reading_ids: Sequence[int]
    contracts: Sequence[Held]

    def pack(self) -> bytes:
        own = (len(self.metered_wh), len(self.reading_ids), *self.metered_wh, *self.reading_ids)
        parts = [volumes.pack(own)]
        for contract_id, year, offer, packed_wh in self.contracts:
            parts += (volumes.pack((contract_id, year, offer, len(packed_wh) // 8)), packed_wh)
        return b"".join(parts)

    @classmethod
    def unpack(cls, body: bytes) -> "UserInputs":
        values = volumes.unpack(body)
        metered_end = 2 + values[0]
        place = readings_end = metered_end + values[1]
        contracts = []
        while place < len(values):
            contract_id, year, offer, slots = values[place : place + 4]
            contracts.append(Held(contract_id, year, offer, body[8 * (place + 4) : 8 * (place + 4 + slots)]))
            place += 4 + slots
        return cls(values[2:metered_end], values[metered_end:readings_end], contracts)
