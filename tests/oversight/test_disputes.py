from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.oversight import disputes
from ejiaoyi.oversight.models.disputes import Dispute
from tests.factories import client_of, make_participant, official, staff_of
from tests.support import refused

PDF = b"%PDF-1.4\n%%EOF"


@pytest.fixture
def user(market):
    return staff_of(make_participant(market))


@pytest.fixture
def retailer(market):
    return staff_of(make_participant(market, Kind.RETAILER))


def file(claimant, respondent, matter):
    return disputes.file_dispute(
        claimant, matter=matter, respondent=respondent, title="A price", text="It differs."
    )


def test_a_complaint_is_heard_before_it_is_upheld_and_then_marks_the_credit_record(market, user, retailer):
    operator, case = official(market), file(user, retailer.own, "misleading")
    assert case.due_date == date(2027, 3, 26)
    assert not disputes.visible_to(retailer).exists()
    assert not inbox.messages_for(retailer).exists()
    with refused("step_not_open"):
        disputes.close(operator, case, "upheld", "Unheard")
    disputes.move(operator, case, "investigation", "Please answer.")
    disputes.submit(retailer, case, "It was a misprint.")
    with refused("step_not_open"):
        disputes.close(retailer, case, "withdrawn", "Not mine to withdraw")
    disputes.close(operator, case, "upheld", "The leaflet misled.")
    record = retailer.own.credit_records.get()
    assert (record.conduct, record.article) == ("misleading", "retail:97")
    assert inbox.messages_for(official(market, Role.REGULATOR)).exists()
    with refused("case_closed"):
        disputes.submit(user, case, "One more thing")


def test_a_dispute_goes_from_negotiation_to_mediation_to_arbitration(market, user, retailer):
    operator, regulator = official(market), official(market, Role.REGULATOR)
    case = file(user, retailer.own, "dispute")
    with refused("step_not_open"):
        disputes.close(operator, case, "dismissed", "The exchange is no judge")
    disputes.move(retailer, case, "regulator", "We cannot agree.")
    disputes.submit(regulator, case, "Send the contract.")
    disputes.move(user, case, "arbitration", "Mediation failed.")
    with refused("step_not_open"):
        disputes.move(user, case, "negotiation", "Back again")
    disputes.close(operator, case, "ruled", "Award 12")
    stages = list(case.submissions.values_list("stage", flat=True))
    assert stages == ["negotiation", "regulator", "regulator", "arbitration", "closed"]
    assert not retailer.own.credit_records.exists()


def test_the_other_party_is_a_member_that_the_claimant_may_know_of(market, user, retailer):
    for respondent in (None, retailer.own, user.own):
        with refused("respondent_needed"):
            file(retailer, respondent, "dispute")
    assert file(user, None, "other").respondent is None


def test_evidence_is_checked_and_reaches_only_the_parties(market, user, retailer):
    def send(content):
        form = {
            "matter": "dispute",
            "respondent": retailer.own.pk,
            "title": "A price",
            "text": "See the bill.",
        }
        return client_of(user).post(
            "/disputes/file/", form | {"evidence": SimpleUploadedFile("bill.pdf", content)}
        )

    assert send(b"plain text").status_code == 422
    assert send(PDF).status_code == 302
    case, rival = Dispute.objects.get(), staff_of(make_participant(market, Kind.RETAILER))
    path = f"/disputes/{case.pk}/evidence/?submission={case.submissions.get().pk}"
    assert path in client_of(retailer).get(f"/disputes/{case.pk}/").text
    assert client_of(retailer).get(path).getvalue() == PDF
    assert client_of(rival).get(path).status_code == 404
    with refused("forbidden"):
        disputes.submit(rival, case, "Not my case")
