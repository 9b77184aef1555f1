"""Setting up a store and having it reviewed (Retail 57, 58)."""

import re
from collections.abc import Mapping
from io import BytesIO
from typing import IO, Any
from uuid import uuid4

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.documents.pictures import whole_picture
from ejiaoyi.packages.models.stores import DETAILS, Decision, Store, StoreApplication
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

SELLERS = access.traders(Kind.RETAILER)
REVIEWERS = access.REVIEWER | access.OPERATOR
LOGO_PIXELS = 256
MAX_LOGO_MB = 2
_MAX_LOGO_SIDE = 4096
_ON_CONTRACTS = ("contact", "telephone")
_NEXT = {Decision.IN_REVIEW: (Decision.APPROVED, Decision.RETURNED, Decision.RECALLED)}


def open_stores(market: Market) -> QuerySet[Store]:
    return Store.objects.filter(market=market, retailer__status=Membership.ACTIVE)


@transaction.atomic
def apply(actor: Actor, details: Mapping[str, Any], logo: IO[bytes] | None = None) -> StoreApplication:
    """Send a store's details for review, in place of any still waiting. No `logo` keeps the last one."""
    actor.require(SELLERS)
    require_member(actor.own)
    if actor.rulebook not in RETAIL_RULEBOOKS:
        raise Refusal("no_retail_market", _("This market has no retail trading."))
    lock_name(f"stores:{actor.market.pk}")
    earlier = StoreApplication.objects.filter(retailer=actor.own)
    application = StoreApplication(
        market=actor.market, retailer=actor.own, submitted_by=actor.login, submitted_at=actor.now, **details
    )
    application.abbreviation = application.abbreviation.upper()
    _check_abbreviation(application)
    for name in _ON_CONTRACTS:
        require_drawable(getattr(application, name), field=name)
    if logo is not None:
        application.logo = _redrawn(logo)
    elif last := earlier.first():
        application.logo = last.logo.name
    else:
        raise Refusal("logo_needed", _("A store needs a logo."), article=retail(57), field="logo")
    for waiting in earlier.filter(status=Decision.IN_REVIEW):
        audit.change_status(actor, gettext_noop("Store details replaced"), waiting, Decision.RECALLED, _NEXT)
    application.save()
    audit.record(actor, gettext_noop("Store sent for review"), application)
    inbox.notify(
        actor,
        Role.REVIEWER,
        gettext_noop("The store %(name)s awaits review."),
        subject=application,
        name=application,
    )
    return application


@transaction.atomic
def approve(actor: Actor, application: StoreApplication) -> Store:
    _decide(actor, application, gettext_noop("Store approved"), Decision.APPROVED)
    details = {name: getattr(application, name) for name in DETAILS} | {"logo": application.logo.name}
    store, _created = Store.objects.update_or_create(
        retailer=application.retailer,
        defaults=details,
        create_defaults=details | {"market": actor.market, "opened_at": actor.now},
    )
    message = gettext_noop("Your store is approved. You can now draft packages.")
    inbox.notify(actor, application.retailer_id, message, subject=application)
    return store


@transaction.atomic
def send_back(actor: Actor, application: StoreApplication, reason: str) -> None:
    require_reason(reason)
    _decide(actor, application, gettext_noop("Store returned"), Decision.RETURNED, reason=reason)
    application.reason = reason
    application.save(update_fields=["reason"])
    message = gettext_noop("Your store details were returned: %(reason)s")
    inbox.notify(actor, application.retailer_id, message, subject=application, reason=reason)


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise Refusal("reason_needed", _("Tell the retailer what to change."), field="reason")


def require_reviewer(actor: Actor, market_id: int) -> None:
    actor.require(REVIEWERS)
    actor.require_market(market_id)


def _decide(actor: Actor, application: StoreApplication, action: str, status: str, **details: str) -> None:
    require_reviewer(actor, application.market_id)
    lock_name(f"stores:{actor.market.pk}")
    audit.change_status(actor, action, application, status, _NEXT, article=retail(58), **details)


def _check_abbreviation(application: StoreApplication) -> None:
    def refusal(code: str, message: str) -> Refusal:
        return Refusal(code, message, article=retail(56), field="abbreviation", letters=letters)

    letters = application.abbreviation
    if not re.fullmatch("[A-Z]{4}", letters):
        raise refusal("invalid_abbreviation", _("“%(letters)s” is not four letters from A to Z."))
    stores = Store.objects.filter(market=application.market)
    waiting = StoreApplication.objects.filter(market=application.market, status=Decision.IN_REVIEW)
    if any(
        rows.filter(abbreviation=letters).exclude(retailer=application.retailer).exists()
        for rows in (stores, waiting)
    ):
        raise refusal("abbreviation_taken", _("Another retailer uses the letters %(letters)s."))
    if own := stores.filter(retailer=application.retailer).exclude(abbreviation=letters).first():
        letters = own.abbreviation
        raise refusal("abbreviation_fixed", _("Your packages' codes use %(letters)s, which cannot change."))


def _redrawn(logo: IO[bytes]) -> ContentFile:
    """The picture drawn afresh as a small PNG, so that nothing else in the upload is ever served."""
    from PIL import Image

    unusable = Refusal(
        "invalid_logo",
        _("A logo is a PNG, JPEG or WebP picture of at most %(limit_mb)s MB and %(pixels)s pixels a side."),
        field="logo",
        limit_mb=MAX_LOGO_MB,
        pixels=_MAX_LOGO_SIDE,
    )
    limit = MAX_LOGO_MB * 2**20
    content, drawn = logo.read(limit + 1), BytesIO()
    found = whole_picture(content, ("PNG", "JPEG", "WEBP"))
    if found is None or len(content) > limit or max(found.width, found.height) > _MAX_LOGO_SIDE:
        raise unusable
    try:
        with Image.open(BytesIO(content), formats=[found.format]) as image:
            picture = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError):
        raise unusable from None
    picture.thumbnail((LOGO_PIXELS, LOGO_PIXELS))
    picture.info.clear()
    picture.save(drawn, "PNG")
    return ContentFile(drawn.getvalue(), name=f"{uuid4().hex}.png")
