from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.models.proposals import Proposal
from tests.factories import make_market, staff_of
from tests.wholesale import trading_steps
from tests.wholesale.contract_factories import MWH, make_contract, make_trader
from tests.wholesale.negotiation_steps import APRIL
from tests.wholesale.round_factories import make_round


def test_a_bilateral_trade_from_proposal_to_contract(site, clock):
    market = make_market()
    plant, retailer = staff_of(make_trader(market)), staff_of(make_trader(market, "retailer"))
    round = make_round(market, "bilateral")

    site.log_in(plant).open(f"/rounds/{round.pk}/").follow("Propose a trade")
    site.shows("3,000.00 MWh open in 2027-04")
    site.fill(counterparty=retailer.own.pk, shape="weights", hour_weights=[1] * 12 + [2] * 12, by_hour=True)
    site.submit(mwh="60000", hourly_prices=[270] * 12 + [330] * 12)
    site.shows("at most 3,000.00 MWh more", "article 102")
    site.submit(mwh="1080").shows("Proposed, awaiting an answer", "310.0")

    site.log_in(retailer).open("/").follow("Bilateral proposals to answer").follow("SB-2027")
    site.do("Propose other terms", price="305")
    site.log_in(plant).open(f"/bilateral-proposals/{Proposal.objects.latest('pk').pk}/").do(
        "Accept the proposal"
    )
    site.shows("Agreed, awaiting the round's result")

    trading_steps.confirm(round, clock)
    site.log_in(retailer).open("/wholesale-contracts/").follow("PF-2027").shows(
        "1,080.00", "305.0", plant.own.name
    )
    site.open("/position/").shows("70,920.00")
    assert queries.net_bought(retailer.own.pk, APRIL)[0].tolist() == [MWH] * 12 + [2 * MWH] * 12


def test_a_plant_transfers_part_of_a_contract(site, clock):
    market = make_market()
    giver, taker = staff_of(make_trader(market)), staff_of(make_trader(market, source="wind"))
    contract = make_contract(giver.own, make_trader(market, "user"), APRIL, MWH, 300_00)
    round = make_round(market, "bilateral", product="transfer")

    site.log_in(giver).open(f"/rounds/{round.pk}/").follow("Choose a contract to transfer").follow(
        contract.number
    )
    site.follow("Transfer to a third party").shows("720.00 MWh left to pass on")
    site.submit(counterparty=taker.own.pk, mwh="721", price="280").shows("not 721.00 MWh")
    site.submit(mwh="180").shows("Contract transfer", "Proposed, awaiting an answer")
    site.log_in(taker).open("/bilateral-proposals/").follow("SB-2027").do("Accept the proposal")

    trading_steps.confirm(round, clock)
    site.log_in(taker).open("/wholesale-contracts/").follow("PF-2027").shows(
        "180.00", "280.0", contract.number
    )
    assert [queries.net_bought(each.own.pk, APRIL).sum() for each in (giver, taker)] == [
        -540 * MWH,
        -180 * MWH,
    ]
