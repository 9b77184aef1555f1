"""The lines of one retail contract in one month, each with its formula in the user's own numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from ejiaoyi.packages.pricing import BillLine
from ejiaoyi.packages.terms import Pricing, Product, Tariff
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.packages import OVER_USE_FACTOR, UNDER_USE_FACTOR
from ejiaoyi.rules.periods import hour_label
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import format_mwh, format_price, format_yuan, plain
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Line
from ejiaoyi.settlement.retail import evidence
from ejiaoyi.settlement.retail.inputs import Offer, PriceUsed
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text

_HOUR = Column(gettext_noop("Hour of the day"))
_CONTRACTED = Column(gettext_noop("Contracted energy"), Measure.ENERGY)
_SETTLED = Column(gettext_noop("Energy under this contract"), Measure.ENERGY)
_WHOLESALE = Column(gettext_noop("Wholesale average price"), Measure.PRICE)
_PRICE = Column(gettext_noop("Retail price"), Measure.PRICE)
_BORNE = Column(gettext_noop("Deviation that the user bears"), Measure.ENERGY)
_DEVIATION_PRICE = Column(gettext_noop("Deviation price"), Measure.PRICE)
_STATED = {
    Pricing.FEE: Column(gettext_noop("Service fee"), Measure.PRICE),
    Pricing.SHARE: Column(gettext_noop("Fixed price"), Measure.PRICE),
}
_HOURLY_FORMULAS = {
    Pricing.FEE: gettext_noop(
        "For each hour of the day: retail price = wholesale average + service fee, rounded to 0.1 yuan/MWh. "
        "Charge = energy × retail price, rounded to the fen. The line is the sum of the 24 charges."
    ),
    Pricing.SHARE: gettext_noop(
        "For each hour of the day: retail price = fixed price − (fixed price − wholesale average) × the "
        "user's share, rounded to 0.1 yuan/MWh. Charge = energy × retail price, rounded to the fen. "
        "The line is the sum of the 24 charges."
    ),
}
_FLAT_FORMULAS = {
    Pricing.FEE: gettext_noop(
        "Retail price = wholesale average %(wholesale)s + service fee %(stated)s = %(price)s yuan/MWh, "
        "rounded to 0.1. Charge = %(mwh)s MWh × %(price)s = %(amount)s yuan."
    ),
    Pricing.SHARE: gettext_noop(
        "Retail price = fixed price %(stated)s − (%(stated)s − wholesale average %(wholesale)s) × the user's "
        "share of %(share)s%% = %(price)s yuan/MWh, rounded to 0.1. "
        "Charge = %(mwh)s MWh × %(price)s = %(amount)s yuan."
    ),
}


def _figure(column: Column, value: int) -> Figure:
    return Figure(column.label, value, column.measure)


@dataclass(frozen=True)
class BilledContract:
    contract_id: int
    number: str
    offer: Offer
    tariff: Tariff
    billed: Sequence[BillLine]

    @property
    def contracted_wh(self) -> int:
        return sum(line.contracted_wh for line in self.billed)

    @property
    def metered_wh(self) -> int:
        return sum(line.metered_wh for line in self.billed)

    def energy_line(self, user_wh: int, all_contracted_wh: int | None) -> Line:
        """`all_contracted_wh` is given where the user's energy was split over several contracts."""
        tariff, is_green = self.tariff, self.offer.terms.product is Product.GREEN_POWER
        subject = (
            gettext_noop("Green power energy charge, contract %(number)s")
            if is_green
            else gettext_noop("Energy charge, contract %(number)s")
        )
        figures = [Figure(gettext_noop("Package code"), self.offer.package_code)] * bool(
            self.offer.package_code
        )
        figures.append(_figure(_CONTRACTED, self.contracted_wh))
        if all_contracted_wh is not None:
            method = Text(gettext_noop("In proportion to the contracts' volumes, to the Wh"))
            figures += [
                Figure(
                    gettext_noop("Contracted energy of all your contracts"), all_contracted_wh, Measure.ENERGY
                ),
                Figure(gettext_noop("Metered energy"), user_wh, Measure.ENERGY),
                Figure(gettext_noop("Split over the contracts"), method),
            ]
        figures.append(_figure(_SETTLED, self.metered_wh))
        if tariff.pricing is Pricing.SHARE:
            figures += [
                Figure(
                    gettext_noop("User's share of a positive spread"), tariff.gain_share_pct, Measure.PERCENT
                ),
                Figure(
                    gettext_noop("User's share of a negative spread"), tariff.loss_share_pct, Measure.PERCENT
                ),
            ]
        return Line(
            subject=Text(subject, number=self.number),
            amount_fen=sum(line.energy_fen for line in self.billed),
            account=Account.RETAIL,
            article=retail(41),
            formula=_HOURLY_FORMULAS[tariff.pricing] if tariff.time_of_use else self._flat_energy_formula(),
            volume_wh=self.metered_wh,
            price=None if tariff.time_of_use else self.billed[0].price,
            figures=figures,
            workings=self._energy_by_hour() if tariff.time_of_use else None,
            evidence=[
                evidence.of_contract(self.contract_id, self.number),
                *(evidence.of_price(*price[:3]) for price in self.offer.references),
            ],
            in_cases=True,
        )

    def _flat_energy_formula(self) -> Text:
        (line,), tariff = self.billed, self.tariff
        stated = tariff.prices[0]
        return Text(
            _FLAT_FORMULAS[tariff.pricing],
            stated=format_price(stated),
            wholesale=format_price(line.wholesale_price),
            share=plain(tariff.gain_share_pct if stated > line.wholesale_price else tariff.loss_share_pct),
            price=format_price(line.price),
            mwh=format_mwh(line.metered_wh),
            amount=format_yuan(line.energy_fen),
        )

    def _energy_by_hour(self) -> Table:
        stated = self.tariff.prices * (len(self.billed) // len(self.tariff.prices))
        charge = Column(gettext_noop("Energy charge"), Measure.MONEY)
        return Table(
            (_HOUR, _SETTLED, _WHOLESALE, _STATED[self.tariff.pricing], _PRICE, charge),
            [
                (
                    hour_label(hour),
                    each.metered_wh,
                    each.wholesale_price,
                    stated[hour],
                    each.price,
                    each.energy_fen,
                )
                for hour, each in enumerate(self.billed)
            ],
        )

    def deviation_line(self, auction: PriceUsed | None, parameters: Parameters) -> Line:
        terms, by_hour = self.tariff.deviation, self.tariff.time_of_use
        first = self.billed[0]
        figures = [
            _figure(_CONTRACTED, self.contracted_wh),
            _figure(_SETTLED, self.metered_wh),
            Figure(gettext_noop("Over-use free of charge"), terms.over_tolerance_pct, Measure.PERCENT),
            Figure(
                gettext_noop("User's part of further over-use"), terms.over_liability_pct, Measure.PERCENT
            ),
            Figure(gettext_noop("Under-use free of charge"), terms.under_tolerance_pct, Measure.PERCENT),
            Figure(
                gettext_noop("User's part of further under-use"), terms.under_liability_pct, Measure.PERCENT
            ),
            *(Figure(factor.label, parameters[factor]) for factor in (OVER_USE_FACTOR, UNDER_USE_FACTOR)),
        ]
        hourly_formula = gettext_noop(
            "For each hour of the day, with no netting between hours: deviation borne = (the gap between use "
            "and contract − the free range) × the user's part. That energy is settled at the hour's auction "
            "price × the factor in place of the retail price, so charge = deviation borne × (deviation price "
            "− retail price). A negative charge is a credit."
        )
        return Line(
            subject=Text(gettext_noop("Deviation charge, contract %(number)s"), number=self.number),
            amount_fen=sum(line.deviation_fen for line in self.billed),
            account=Account.RETAIL,
            article=retail(48 if by_hour else 47),
            formula=hourly_formula if by_hour else self._flat_deviation_formula(auction, parameters),
            volume_wh=None if by_hour else first.borne_wh,
            price=first.deviation_price - first.price if first.borne_wh and not by_hour else None,
            figures=figures,
            workings=self._deviation_by_hour() if by_hour else None,
            evidence=[
                evidence.of_contract(self.contract_id, self.number),
                *([evidence.of_price(*auction[:3])] if auction else []),
            ],
            is_deviation=True,
            in_cases=True,
        )

    def _flat_deviation_formula(self, auction: PriceUsed | None, parameters: Parameters) -> Text:
        (line,), terms = self.billed, self.tariff.deviation
        volumes = {"used": format_mwh(line.metered_wh), "contracted": format_mwh(line.contracted_wh)}
        if not line.borne_wh or auction is None:
            words = gettext_noop(
                "Use of %(used)s MWh against %(contracted)s MWh contracted leaves no deviation for the user "
                "to bear."
            )
            return Text(words, **volumes)
        free, part, factor = (
            (terms.over_tolerance_pct, terms.over_liability_pct, OVER_USE_FACTOR)
            if line.borne_wh > 0
            else (terms.under_tolerance_pct, terms.under_liability_pct, UNDER_USE_FACTOR)
        )
        return Text(
            gettext_noop(
                "Deviation borne = (|%(used)s − %(contracted)s| − %(free)s%% × %(contracted)s) × %(part)s%% "
                "= %(size)s MWh. Deviation price = auction price %(auction)s × %(factor)s = %(deviation)s "
                "yuan/MWh, which replaces the retail price on that energy. Charge = %(borne)s × "
                "(%(deviation)s − %(price)s) = %(amount)s yuan. Under-use counts as negative."
            ),
            **volumes,
            free=plain(free),
            part=plain(part),
            size=format_mwh(abs(line.borne_wh)),
            borne=format_mwh(line.borne_wh),
            auction=format_price(auction.average),
            factor=plain(parameters[factor]),
            deviation=format_price(line.deviation_price),
            price=format_price(line.price),
            amount=format_yuan(line.deviation_fen),
        )

    def _deviation_by_hour(self) -> Table:
        charge = Column(gettext_noop("Deviation charge"), Measure.MONEY)
        return Table(
            (_HOUR, _CONTRACTED, _SETTLED, _BORNE, _DEVIATION_PRICE, _PRICE, charge),
            [
                (
                    *(hour_label(hour), each.contracted_wh, each.metered_wh, each.borne_wh),
                    *(each.deviation_price if each.borne_wh else None, each.price, each.deviation_fen),
                )
                for hour, each in enumerate(self.billed)
            ],
        )
