from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import home
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.prices import Series
from tests.accounts.membership_factories import PDF
from tests.factories import client_of, make_participant, official, staff_of

MARCH = date(2027, 3, 1)
NOTICE = {"title": "Outage", "body": "<b>Line 1</b>", "category": "grid", "audience": "addressed"}


def post(actor, path, **body):
    return client_of(actor).post(f"/api/v1/{path}", body, content_type="application/json").json()


def test_an_addressed_notice_and_its_attachment_reach_only_those_named(market):
    dispatcher = official(market, "dispatcher")
    one, two, other = (staff_of(make_participant(market, Kind.PLANT)) for _ in range(3))
    assert "Nobody" in post(dispatcher, "notices/new/", **NOTICE, recipients=["Nobody"])["error"]["message"]
    body = NOTICE | {
        "recipients": [one.own.name, two.own.credit_code],
        "attachment": SimpleUploadedFile("a.pdf", PDF),
    }
    notice = client_of(dispatcher).post("/api/v1/notices/new/", body).json()
    page = f"/notices/{notice['id']}/"
    assert notice["publisher"] == "Dispatcher"
    assert client_of(two).get(f"{page}attachment/").getvalue() == PDF
    text = client_of(one).get(page).text
    assert ("&lt;b&gt;Line 1" in text, two.own.name in text) == (True, False)
    assert two.own.name in client_of(official(market, "regulator")).get(page).text
    for outsider in (other, None):
        assert {client_of(outsider).get(path).status_code for path in (page, f"{page}attachment/")} == {404}


def test_a_notice_that_names_recipients_is_not_made_public_by_a_slip(market):
    entered = NOTICE | {"audience": "public", "recipients": [make_participant(market).name]}
    assert post(official(market), "notices/new/", **entered)["error"]["code"] == "recipients_needed"


def test_a_shared_question_hides_who_asked(market):
    operator = official(market, "operator")
    asker, other = (staff_of(make_participant(market)) for _ in range(2))
    pk = post(asker, "questions/new/", title="When?", text="The average is late.")["id"]
    assert "Questions to answer" in [todo.text for todo in home.todos(operator)]
    post(operator, f"questions/{pk}/answer/", answer="Tomorrow.")
    assert post(operator, f"questions/{pk}/share/")["asker"]["name"] == asker.own.name
    for path in (f"/questions/{pk}/", f"/api/v1/questions/{pk}/"):
        text = client_of(other).get(path).text
        assert ("Tomorrow." in text, asker.own.name in text) == (True, False)


def test_the_market_page_draws_the_markets_prices_and_no_retailers(market):
    system = Actor.system(market)
    assert "Prices appear here" in client_of().get("/market-prices/").text
    prices.publish(system, Series.MONTHLY_AVERAGE, MARCH, average=301_20, volume_wh=5_000 * 10**6)
    auction = prices.publish(
        system,
        Series.MONTHLY_AUCTION,
        MARCH,
        average=400_00,
        hourly=[300_00, 500_00] + [None] * 22,
        daily=[[1] * 24] * 31,
    )
    own = prices.publish(
        system,
        Series.RETAILER_AVERAGE,
        MARCH,
        average=777_70,
        participant=make_participant(market, Kind.RETAILER),
    )
    page = client_of().get("/market-prices/").text
    assert all(text in page for text in ("301.2", "5,000.00", "Volume traded, by delivery month", "<svg"))
    assert "777.7" not in page + client_of().get("/prices/?all_versions=on").text
    assert client_of().get(f"/prices/{own.pk}/").status_code == 404
    shown = client_of().get(f"/api/v1/prices/{auction.pk}/").json()
    assert shown["hourly_prices"][:3] == ["300.00", "500.00", None]
    assert shown["daily_prices"][30]["date"] == "2027-03-31"
    assert "Prices by day" in client_of().get(f"/prices/{auction.pk}/").text


def test_the_grid_company_is_reminded_of_its_agency_price_until_it_publishes(market):
    grid = staff_of(make_participant(market, Kind.GRID))

    def reminders():
        return [todo for todo in home.todos(grid) if todo.url.startswith("/prices/")]

    assert len(reminders()) == 1
    assert (
        post(grid, "prices/new/", series="grid_agency", month="2027-03", price="312.34")["price"] == "312.34"
    )
    assert reminders() == []
