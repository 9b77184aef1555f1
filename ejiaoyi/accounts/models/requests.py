from django.db import models

from ejiaoyi.accounts.models.logins import Login


class CompletedRequest(models.Model):
    """A write that was made under an idempotency key, so that a repeat gets the same answer."""

    login = models.ForeignKey(Login, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    result_type = models.CharField(max_length=80, blank=True)
    result_id = models.BigIntegerField(null=True, blank=True)
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="a_key_is_used_once", fields=["login", "key"])]

    def __str__(self) -> str:
        return self.key
