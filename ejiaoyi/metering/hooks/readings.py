from ejiaoyi.accounts.duties import duty
from ejiaoyi.metering import uploading

duty(uploading.discard_stale_previews)
