from typing import Any

from django.contrib.auth.backends import ModelBackend

from ejiaoyi.accounts.models.logins import Login


class LoginBackend(ModelBackend):
    """Checked on every request, so that freezing a login takes effect at once."""

    def user_can_authenticate(self, user: Any) -> bool:
        return bool(user.is_active and not user.is_frozen)

    def get_user(self, user_id: Any) -> Login | None:
        login = Login.objects.select_related("market", "participant").filter(pk=user_id).first()
        return login if login and self.user_can_authenticate(login) else None
