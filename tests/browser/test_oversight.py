from ejiaoyi.accounts import duties
from ejiaoyi.wholesale.trading import continuous
from tests.factories import make_market, official
from tests.oversight.committee_steps import Committee
from tests.support import refused
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import plant, sell


def test_a_warning_leads_to_an_intervention(site):
    market = make_market(cancellation_warning=3)
    seller, round = plant(market, name="Restless Hydro"), make_round(market, "continuous")
    for _each in range(3):
        continuous.place_orders(seller, round, [sell(1, 300)])
        continuous.cancel_orders(seller, round)
    duties.perform_duties(market)

    site.log_in(official(market)).open("/monitoring/").shows("Restless Hydro")
    site.follow("Rapid bidding and cancelling").do("Suspend from trading", reason="Orders placed to mislead")
    with refused("suspended"):
        continuous.place_orders(seller, round, [sell(1, 300)])
    site.shows("Report due", "2027-03-08")
    site.do("Report to the regulator", ground="misuse", result="The orders have stopped").shows(
        "Reported in time"
    )
    site.do("Reinstate the participant", reason="It has mended its program")
    assert continuous.place_orders(seller, round, [sell(1, 300)])
    site.open("/warnings/?risk=competition").shows("Dealt with")
    site.log_in(plant(market)).open("/notices/").shows("Restless Hydro is suspended from trading")


def test_a_proposal_leads_to_a_changed_parameter(site, clock):
    committee = Committee(make_market(), clock)
    ids = [seat.pk for seat in committee.seats]

    site.log_in(committee.chair).open("/committee-proposals/")
    site.do(
        "Propose an item",
        topic="parameter",
        title="Warn sooner",
        text="The market has grown.",
        parameter="hhi_warning",
        value="1500",
        effective_date="2027-04-01",
    )
    item = site.page.url
    site.do("Cast your vote", choice="for").shows("In the agenda vote")
    site.log_in(committee.secretariat).open(item).do("Enter paper ballots", in_favour=ids[:5]).shows(
        "Formal agenda item"
    )

    motion = committee.market.motions.get()
    site.open("/committee-meetings/")
    site.do(
        "Call a plenary meeting",
        title="Spring",
        place="Hall",
        starts_at="2027-03-12T09:00",
        items=[motion.pk],
    )
    meeting = site.page.url
    clock.set("2027-03-12 09:00")
    site.open(meeting).follow("Take the roll").submit(present=ids[:10]).shows("needs 11 of the 16")
    site.submit(present=ids[10:]).shows("In session")
    site.follow("Warn sooner").do("Enter paper ballots", in_favour=ids[:10], against=ids[10:12])
    site.open(meeting).do("End the meeting").do("Issue the minutes", text="Carried after a debate.")
    assert site.download(f"{meeting}minutes/").startswith(b"%PDF")

    site.log_in(committee.regulator).open("/").follow("Committee resolutions to approve").follow(
        "Warn sooner"
    )
    site.do("Approve the resolution", reason="Agreed").shows("Approved by the regulator")
    site.open("/parameters/?q=hhi_warning&date=2027-03-31").shows("1800")
    site.open("/parameters/?q=hhi_warning&date=2027-04-01").shows("1500")
