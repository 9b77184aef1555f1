"""No input to any route, however empty, senseless or extreme, brings a server error."""

import random
import traceback
from datetime import date

from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from ejiaoyi.accounts.web import fields, serving
from ejiaoyi.accounts.web.routes import Action, Download, Report, Resource
from tests.factories import client_of
from tests.whole_site.samples import THOROUGH, samples

JUNK = ["x'\"<%s>{0}烫", "-1e999", "9" * 25, "²"]
FILES = [b"", b"a,b\n1,2\n", b"PK\x03\x04", b"%PDF-1.7", "时间,电量\n".encode("gbk")]


def values_for(field, today):
    """Values that the field itself accepts, so that they reach the operation: a plain one, then extremes."""
    match field:
        case forms.FileField():
            return FILES[1:] + FILES[:1]
        case fields.SeriesField():
            return [[value] * len(field.labels) for value in values_for(field.each, today)]
        case forms.BooleanField():
            return ["", "true"]
        case forms.ModelChoiceField():
            return [str(pk) for pk in field.queryset.values_list("pk", flat=True)[:4]] or [""]
        case forms.ChoiceField():
            return [str(value) for value, _label in field.choices if value != ""][:8] or [""]
        case fields.MonthField():
            return [f"{today:%Y-%m}", f"{today.year}-01", "2000-01", "2099-12"]
        case forms.DateField():
            return [str(today), "2000-01-01", "2099-12-31", str(date(today.year + 1, 2, 28))]
        case forms.DateTimeField():
            return [f"{today}T23:00", "2000-01-01T00:00", "2099-12-31T23:59"]
        case forms.IntegerField() | fields.EnergyField() | fields.MoneyField() | fields.PercentField():
            return ["1", "0", "100", "999999", "999999999", "9" * 13, "9" * 20, "-1"]
    return ["文字", "1", "%s {0}", "长" * (getattr(field, "max_length", None) or 3000)]


def entries(name, field, today):
    if not isinstance(field, fields.RowsField):
        return [{name: value} for value in values_for(field, today)]
    columns = {f"{name}.{key}": values_for(each, today) for key, each in field.columns.items()}
    plain = {key: values[0] for key, values in columns.items()}
    changed = [plain | {key: value} for key, values in columns.items() for value in values[1:]]
    return [plain, {key: [value] * 2 for key, value in plain.items()}, *changed]


def inputs(form, today, chance):
    """Nothing; junk everywhere; a plausible whole; and that with one field at a time left out or extreme."""
    if isinstance(form, Action):
        yield {}
    for junk in JUNK if THOROUGH else chance.sample(JUNK, 1):
        yield dict.fromkeys(form.fields, junk)
    options = {name: entries(name, field, today) for name, field in form.fields.items()}
    plausible = {}
    for name, field in form.fields.items():
        initial = field.prepare_value(form.get_initial_for_field(field, name))
        if initial is not None and not isinstance(field, fields.RowsField | forms.FileField):
            plausible[name] = initial
        elif field.required:
            plausible |= options[name][0]
    changes = [change for name, each in options.items() for change in (*each, {name: ""})]
    if not THOROUGH:
        changes = chance.sample(changes, min(2 if isinstance(form, Action) else 1, len(changes)))
    for change in [{}] * isinstance(form, Action) + changes:
        yield plausible | change


def _sendable(value):
    if isinstance(value, list):
        return ["" if each is None else each for each in value]
    return SimpleUploadedFile("table.csv", value) if isinstance(value, bytes) else value


def answer(client, method, url, data):
    """The status, or where the server failed. Nothing is kept, so that each try meets the same market."""
    with transaction.atomic():
        try:
            return getattr(client, method)(
                url, {name: _sendable(value) for name, value in data.items()}
            ).status_code
        except Exception as error:
            frames = [
                each for each in traceback.extract_tb(error.__traceback__) if "/ejiaoyi/" in each.filename
            ]
            return f"{error!r:.200} at {frames[-1].filename}:{frames[-1].lineno}" if frames else repr(error)
        finally:
            transaction.set_rollback(True)


def faults_of(demo, *kinds):
    faults, statuses = {}, set()
    for sample in filter(lambda sample: issubclass(sample.route, kinds), samples()):
        actor, route = demo.actor(sample.username), sample.route
        if not issubclass(route, Resource):
            form = route(actor, serving.find_record(route.on_record, actor, sample.pk))
        elif sample.pk is None:
            form = serving.filter_form(route(actor), {})
        else:
            continue
        if not (form.fields or issubclass(route, Action)):
            continue
        client, method = client_of(actor), "post" if issubclass(route, Action) else "get"
        must_refuse = method == "post" and any(field.required for field in form.fields.values())
        chance = random.Random(sample.name)
        for data in {repr(each): each for each in inputs(form, demo.today, chance)}.values():
            url = chance.choice(["", "/api/v1"]) + sample.url
            status = answer(client, method, url, data)
            statuses.add(status)
            if isinstance(status, str) or status >= 500:
                faults.setdefault(status, f"{sample.username} {url} {data!r:.300}")
            elif must_refuse and not data and status < 400:
                faults[f"{sample.name} accepts nothing at all"] = url
    assert statuses >= {200, 400, 422}, "the inputs reach both the forms and the rules behind them"
    return "\n".join(f"{where}: {fault}" for fault, where in faults.items())


def test_every_action_refuses_what_it_cannot_use(demo):
    assert not (faults := faults_of(demo, Action)), faults


def test_every_list_report_and_download_refuses_what_it_cannot_use(demo):
    assert not (faults := faults_of(demo, Resource, Report, Download)), faults
