"""Running an action in one transaction, once per idempotency key."""

import hashlib
import json
import logging
from typing import Any

from django.db import DataError, IntegrityError, OperationalError, connection, transaction
from django.db.models import Model
from django.utils.translation import gettext as _
from psycopg import errors

from ejiaoyi.accounts import subjects
from ejiaoyi.accounts.models.requests import CompletedRequest
from ejiaoyi.accounts.web.registry import path_of
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.accounts.web.serving import require_valid
from ejiaoyi.rules.refusal import Refusal

KEY_FIELD = "idempotency_key"
DEADLOCK_TRIES = 3
logger = logging.getLogger(__name__)


class Conflict(Refusal):
    """The request collided with another, and may succeed if sent again."""

    status = 409


def perform(action: Action, key: str) -> Any:
    """The action's result; for a key that was used before with the same input, that request's result."""
    if len(key) > 200 or not key.isprintable():
        raise Refusal("bad_idempotency_key", _("An idempotency key is 200 printable characters at most."))
    for _try in range(DEADLOCK_TRIES):
        try:
            with transaction.atomic():
                return _perform_once(action, key)
        except OperationalError as error:
            if isinstance(error.__cause__, errors.LockNotAvailable):
                break
            if not isinstance(error.__cause__, errors.DeadlockDetected):
                raise
            logger.warning("deadlock in %s", type(action).__name__)
            _start_afresh(action)
        except IntegrityError as error:
            if not isinstance(error.__cause__, errors.UniqueViolation | errors.ExclusionViolation):
                raise
            logger.warning("%s collided with a stored record: %s", type(action).__name__, error)
            raise Conflict(
                "conflict", _("This conflicts with a record that already exists. Nothing was saved.")
            ) from None
        except DataError as error:
            logger.warning("%s met a value that cannot be stored: %s", type(action).__name__, error)
            raise Refusal(
                "out_of_range", _("A value is too large or too long to store. Nothing was saved.")
            ) from None
    raise Conflict("busy", _("The market is busy with these records. Nothing was saved; try again."))


def _start_afresh(action: Action) -> None:
    if action.record is not None:
        action.record.refresh_from_db()
    for _name, uploads in action.files.lists():
        for upload in uploads:
            upload.seek(0)
    action.full_clean()


def _perform_once(action: Action, key: str) -> Any:
    login = action.actor.login
    if not key or login is None or action.result_columns:
        require_valid(action)
        return action.perform()
    fingerprint = _fingerprint(action)
    # A twin request waits at this insert until the first has committed or rolled back.
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {CompletedRequest._meta.db_table} (login_id, key, fingerprint, result_type, made_at)"
            " VALUES (%s, %s, %s, '', now()) ON CONFLICT DO NOTHING RETURNING id",
            [login.pk, key, fingerprint],
        )
        inserted = cursor.fetchone()
    if inserted is None:
        earlier = CompletedRequest.objects.get(login=login, key=key)
        if earlier.fingerprint != fingerprint:
            raise Conflict(
                "idempotency_key_reused",
                _("This form or key was already sent with other values. Check the earlier result first."),
            )
        return subjects.resolve(earlier.result_type, earlier.result_id)
    require_valid(action)
    result = action.perform()
    if isinstance(result, Model):
        remembered = CompletedRequest.objects.filter(pk=inserted[0])
        remembered.update(result_type=result._meta.label_lower, result_id=result.pk)
    return result


def _fingerprint(action: Action) -> str:
    data: Any = action.data
    # Passwords stay out, so that no quick hash of one is ever stored.
    values = {
        name: data.getlist(name) for name in data if name != "csrfmiddlewaretoken" and "password" not in name
    }
    digest = hashlib.sha256(json.dumps([path_of(action, action.record), values], sort_keys=True).encode())
    for _name, uploads in sorted(action.files.lists()):
        for upload in uploads:
            for chunk in upload.chunks():
                digest.update(chunk)
            upload.seek(0)
    return digest.hexdigest()
