"""Requests generated from the schema, on real records: no server error, and answers that match the schema."""

import json
import random

import schemathesis
from hypothesis import Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from ejiaoyi.accounts.models.security import Scope
from ejiaoyi.accounts.security.tokens import issue_token
from ejiaoyi.accounts.web.routes import Download
from ejiaoyi.config.routes.api_docs import schema_json
from tests.whole_site.samples import THOROUGH, samples

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
EXAMPLES = 6 if THOROUGH else 4


def failures_of(operation, sample, server, secret):
    failures = []
    record = {"path_parameters": {"id": sample.pk}} if sample.pk else {}

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(operation.as_strategy(**record))
    def send(case):
        try:
            case.call_and_validate(
                base_url=server, headers={"Authorization": f"Bearer {secret}"}, checks=CHECKS, timeout=300
            )
        except schemathesis.errors.FailureGroup as failure:
            failures.append(f"{sample.username} {operation.label}: {failure.message[:900]}")

    send()
    return failures[:1]


def test_generated_requests_meet_no_server_error(demo, server):
    schema = schemathesis.openapi.from_dict(json.loads(schema_json()))
    # A file that takes no input has nothing to vary, and the crawl fetches it.
    varied = [each for each in samples() if not issubclass(each.route, Download) or each.route.base_fields]
    chosen = varied if THOROUGH else random.Random(1).sample(varied, 24)
    failures = []
    for sample in chosen:
        _token, secret = issue_token(demo.actor(sample.username), "generated", Scope.values, 1)
        path = "/api/v1" + sample.url.replace(f"/{sample.pk}/", "/{id}/")
        for method in schema[path]:
            failures += failures_of(schema[path][method], sample, server, secret)
    assert not failures, "\n".join(failures)
    assert len({sample.username for sample in chosen}) > 3
