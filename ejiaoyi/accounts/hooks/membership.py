from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.membership import applications, bonds, changes, entry, exits, units  # noqa: F401

duty(applications.conclude_publicity)
duty(bonds.watch_expiry)
duty(bonds.watch_cover)
